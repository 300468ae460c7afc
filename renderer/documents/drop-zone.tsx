import { Upload } from 'lucide-react'
import { type ReactNode, useEffect, useState } from 'react'
import type { GroupStatus } from '../../app/peer/types.js'
import { useStatus } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { Dialog } from '../common/dialog.js'
import { counted } from '../common/format.js'
import { route } from '../common/route.js'
import { perform } from '../common/toasts.js'
import { awaitingGroup, isXmlFile, shareFiles } from './uploads.js'

/** Where shared files go: the group being looked at, else the only one, else `local`. Nothing if that is unclear. */
export function useTargetGroup(): GroupStatus | undefined {
  const groups = useStatus()?.groups ?? []
  const { group: chosen } = useCell(route).params
  return groups.find(({ group }) => group === chosen) ?? (groups.length <= 2 ? groups[0] : undefined)
}

async function* filesIn(folder: FileSystemDirectoryEntry): AsyncGenerator<File> {
  const reader = folder.createReader()
  const more = (): Promise<FileSystemEntry[]> => new Promise((resolve, reject) => reader.readEntries(resolve, reject))
  for (let entries = await more(); entries.length > 0; entries = await more()) {
    for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
      if (isFolder(entry)) yield* filesIn(entry)
      if (!isFile(entry)) continue
      const file = await new Promise<File>((resolve, reject) => entry.file(resolve, reject))
      if (await isXmlFile(file)) yield file
    }
  }
}

// Chromium does not expose these classes, so `instanceof` cannot tell them apart.
const isFolder = (entry: FileSystemEntry | null): entry is FileSystemDirectoryEntry => entry?.isDirectory === true
const isFile = (entry: FileSystemEntry): entry is FileSystemFileEntry => entry.isFile

async function droppedFiles({ items }: DataTransfer): Promise<File[]> {
  // The items are emptied as soon as the event is over.
  const dropped = Array.from(items, (item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }))
  const files: File[] = []
  for (const { entry, file } of dropped) {
    if (isFolder(entry)) for await (const found of filesIn(entry)) files.push(found)
    else if (file) files.push(file)
  }
  return files
}

/** Takes files and folders that are dropped anywhere on the window. */
export function DropZone(): ReactNode {
  const [isOver, setOver] = useState(false)
  const target = useTargetGroup()
  const waiting = useCell(awaitingGroup)
  const group = target?.group
  useEffect(() => {
    const aborter = new AbortController()
    const on = (
      type: 'dragover' | 'dragleave' | 'drop',
      listener: (event: DragEvent, transfer: DataTransfer) => void,
    ): void =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes('Files')) return
          event.preventDefault()
          listener(event, event.dataTransfer)
        },
        { signal: aborter.signal },
      )
    on('dragover', () => setOver(true))
    on('dragleave', ({ relatedTarget }) => setOver(relatedTarget !== null))
    on('drop', (_event, transfer) => {
      setOver(false)
      perform(droppedFiles(transfer).then((files) => shareFiles(files, group)))
    })
    return () => aborter.abort()
  }, [group])

  return (
    <>
      {isOver && (
        <div className="drop">
          <Upload aria-hidden />
          {!target
            ? 'Drop to share'
            : group === 'local'
              ? 'Drop to add, on this machine only'
              : `Drop to share with ${target.name}`}
        </div>
      )}
      {waiting && <GroupQuestion files={waiting} />}
    </>
  )
}

function GroupQuestion({ files }: { files: readonly File[] }): ReactNode {
  const groups = useStatus()?.groups ?? []
  const [chosen, setChosen] = useState<string>()
  return (
    <Dialog
      title={`Share ${counted(files.length, 'file')} with`}
      action={{ label: 'Share', isDisabled: !chosen, run: () => shareFiles(files, chosen) }}
      onClose={() => awaitingGroup.set(undefined)}
    >
      {groups.map(({ group, name }) => (
        <label key={group} className="check">
          <input type="radio" name="group" checked={group === chosen} onChange={() => setChosen(group)} />
          <bdi>{group === 'local' ? 'Nobody: keep on this machine' : name}</bdi>
        </label>
      ))}
    </Dialog>
  )
}
