import { Share2 } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { api } from '../api/api.js'
import { CopyField, Menu } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'
import { go } from '../common/route.js'
import { perform } from '../common/toasts.js'

/** The ways to get a filter's matches somewhere else. */
export function Outlets({ filter }: { filter: string }): ReactNode {
  const [feed, setFeed] = useState<string>()
  const actions = {
    'Save, run or post matches…': () => go('automation', { add: 'action', filter }),
    'Follow in a feed reader…': () => perform(api.feed(filter).then(({ path }) => setFeed(location.origin + path))),
  }
  return (
    <>
      <Menu icon={Share2} label="Pass matches on" actions={actions} />
      {feed && (
        <Dialog title="Follow in a feed reader" onClose={() => setFeed(undefined)}>
          <p>A reader on this machine gets the filter’s matches from this address, and nothing else.</p>
          <CopyField what="Address" value={feed} />
        </Dialog>
      )}
    </>
  )
}
