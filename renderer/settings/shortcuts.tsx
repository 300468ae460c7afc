import type { ReactNode } from 'react'
import { Dialog } from '../common/dialog.js'

const SHORTCUTS = {
  '1 2 3 4 5 6': 'Go to a view',
  'j k': 'Next and previous item',
  'J K': 'Next and previous list of the inbox',
  '/': 'Search',
  s: 'Star',
  u: 'Mark as unread or read',
  A: 'Mark the whole list as read',
  Delete: 'Delete',
  z: 'Undo a deletion',
  'n p': 'Next and previous match in the document',
  v: 'Tree or source',
  c: 'New filter, share or group',
  Enter: 'In the tree: make a filter for the line',
  'Ctrl+Enter': 'In the editor: save the filter',
}

export function Shortcuts({ onClose }: { onClose(): void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl className="shortcuts">
        {Object.entries(SHORTCUTS).map(([keys, meaning]) => (
          <div key={keys}>
            <dt>
              {keys.split(' ').map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </Dialog>
  )
}
