import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { messageOf, XShareError } from '../../../app/errors.js'
import type { DocumentInfo, MissedInfo } from '../../../app/peer/types.js'
import { type Cli, define, groupOption, withPeer } from '../command.js'
import { formatBytes, formatTime, plural, senderOf, shortId } from '../format.js'
import type { Column } from '../table.js'

export const DOCUMENT_COLUMNS: readonly Column<DocumentInfo>[] = [
  { heading: 'ID', cell: ({ document }) => shortId(document) },
  { heading: 'SHARED', cell: ({ shared }) => formatTime(shared) },
  { heading: 'SENDER', cell: senderOf },
  { heading: 'SIZE', cell: ({ size }) => formatBytes(size), alignRight: true },
  { heading: 'TITLE', cell: ({ title }) => title },
]

const MISSED_COLUMNS: readonly Column<MissedInfo>[] = [
  { heading: 'ID', cell: ({ document }) => document && shortId(document) },
  { heading: 'SENDER', cell: senderOf },
  {
    heading: 'WHAT',
    cell: ({ title, count }) => title ?? `up to ${plural(count, 'document')}, past the retention period`,
  },
]

export function addDocumentCommands(cli: Cli): void {
  const { output } = cli
  define(cli, 'unshare <ids...>', 'withdraw documents that you shared', ['unshare 3fa4c1d2'])
    .addOption(groupOption())
    .action((ids: string[], { group }: { group?: string }, command: Command) =>
      withPeer(command, async (client, api) => {
        for (const document of ids) {
          const withdrawn = await client
            .call(api.unshare, { document, group })
            .catch((error: unknown) => output.fail(error))
          for (const each of withdrawn ?? [])
            output.item(each, () => `Withdrew ${shortId(each.document)}  ${each.title}`)
        }
      }),
    )

  define(cli, 'documents', 'list the documents shared in your groups', ['documents', 'documents --missed'])
    .addOption(groupOption())
    .option('--missed', 'list instead what was shared while you were away and could not be had')
    .action(({ group, missed }: { group?: string; missed?: boolean }, command: Command) =>
      withPeer(command, async (client, api) => {
        if (missed)
          return output.table(await client.call(api.missed, { group }), MISSED_COLUMNS, 'You have missed nothing.')
        const documents: DocumentInfo[] = []
        for await (const document of client.each(api.documents, { group })) documents.push(document)
        return output.table(documents, DOCUMENT_COLUMNS, 'No documents yet. "xshare share FILE" shares one.')
      }),
    )

  define(cli, 'get <id>', "print a document's original bytes", ['get 3fa4c1d2', 'get 3fa4c1d2 -o alert.xml'])
    .option('-o, --output <file>', 'write them to a file')
    .action(async (document: string, { output: file }: { output?: string }, command: Command) => {
      const bytes = await withPeer(command, (client, api) => client.call(api.document, { document }))
      if (file !== undefined) {
        await writeFile(file, bytes).catch((error: unknown) => {
          throw new XShareError('USAGE', `cannot write ${file}: ${messageOf(error)}`)
        })
      } else if (process.stdout.isTTY) output.item({}, () => Buffer.from(bytes).toString().trimEnd().split(/\r?\n/))
      else process.stdout.write(bytes)
    })
}
