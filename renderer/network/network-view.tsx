import { LogIn, Plus, Waypoints } from 'lucide-react'
import { type ReactNode, useEffect, useState } from 'react'
import { useStatus } from '../api/live.js'
import { useKeys } from '../common/keys.js'
import { amend, go, type Params } from '../common/route.js'
import { Empty } from '../common/states.js'
import { VirtualList } from '../common/virtual-list.js'
import { CreateGroup, JoinGroup } from './group-dialogs.js'
import { GroupPage } from './group-page.js'

const ROW_HEIGHT = 32

/** `join` opens the dialog that asks, with the invite filled in if it has one. */
export function NetworkView({ params: { group, join } }: { params: Params }): ReactNode {
  const groups = useStatus()?.groups.filter((each) => each.group !== 'local')
  const [isCreating, setCreating] = useState(false)
  const [invite, setInvite] = useState<string>()
  useEffect(() => {
    if (join === undefined) return
    setInvite(join)
    // An invite is a secret, so it does not stay in the address.
    amend({ join: undefined })
  }, [join])
  const selected = Math.max(0, groups?.findIndex((each) => each.group === group) ?? 0)
  const current = groups?.[selected]
  const select = (index: number): void => go('network', { group: groups?.[index]?.group ?? group })
  useKeys({ j: () => select(selected + 1), k: () => select(selected - 1), c: () => setCreating(true) })

  const buttons = (
    <>
      <button type="button" className={current ? undefined : 'primary'} onClick={() => setCreating(true)}>
        <Plus aria-hidden />
        Create a group
      </button>
      <button type="button" onClick={() => setInvite('')}>
        <LogIn aria-hidden />
        Join with an invite
      </button>
    </>
  )
  return (
    <>
      {groups?.length === 0 && (
        <Empty icon={Waypoints} title="Share with others in a group">
          <p>
            Members exchange documents directly, with no server. Until you are in a group, nothing leaves this machine.
          </p>
          <div className="buttons">{buttons}</div>
        </Empty>
      )}
      {groups && current && (
        <div className="panes network">
          <section className="pane side" aria-label="Your groups">
            <VirtualList
              label="Groups"
              count={groups.length}
              rowHeight={ROW_HEIGHT}
              selected={selected}
              selectionKey={current.group}
              onSelect={select}
              row={(index) => (
                <div className="folder">
                  <span className={`dot ${groups[index]?.connected ? 'good' : 'warning'}`} />
                  <bdi>{groups[index]?.name}</bdi>
                </div>
              )}
            />
            <div className="stack">{buttons}</div>
          </section>
          <GroupPage key={current.group} status={current} />
        </div>
      )}
      {isCreating && <CreateGroup onClose={() => setCreating(false)} />}
      {invite !== undefined && <JoinGroup key={invite} given={invite} onClose={() => setInvite(undefined)} />}
    </>
  )
}
