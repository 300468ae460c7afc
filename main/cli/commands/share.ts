import type { Command } from 'commander'
import { XShareError } from '../../../app/errors.js'
import { type FileDocument, readFiles, readWhole, unreadable } from '../../../app/peer/sources/files.js'
import { BATCH_BYTES, weightOf } from '../../../app/peer/sources/intake.js'
import { type Cli, define, encodingOption, groupOption, namespaceOption, splitOption, withPeer } from '../command.js'
import { formatBytes, plural, shortId } from '../format.js'
import { labelOf } from '../output.js'

interface ShareOptions {
  group?: string
  title?: string
  split?: string
  encoding?: string
  dtd?: string
  ns?: Record<string, string>
}

export function addShareCommand(cli: Cli): void {
  const { output } = cli
  define(cli, 'share <paths...>', 'share files, folders, or standard input as -', [
    'share alert.xml',
    'share --group newsroom --title "Morning wire" wire.xml',
    'share --split //item feed.xml',
  ])
    .addOption(groupOption('the group, by name or id (default: your only one, else local)'))
    .option('--title <title>', "the title (default: the document's own, else the file's name)")
    .option('--dtd <file>', 'tell a routed group what paths such documents can have')
    .addOption(splitOption())
    .addOption(namespaceOption())
    .addOption(encodingOption())
    .action((paths: string[], { group, title, split, encoding, ns, dtd: dtdFile }: ShareOptions, command: Command) =>
      withPeer(command, async (client, api) => {
        const dtd = dtdFile === undefined ? undefined : await readWhole(dtdFile).catch(unreadable)
        if (dtd instanceof XShareError) return output.fail(dtd, { file: dtdFile })
        const total = { added: 0, bytes: 0, isLocal: false }
        let batch: FileDocument[] = []
        let weight = 0

        const send = async (): Promise<void> => {
          const documents = batch.map(({ xml, file, record, encoding }) => ({ xml, file, record, encoding, title }))
          for (const [at, outcome] of (await client.call(api.share, { group, documents, dtd })).entries()) {
            const { file, record, warnings: splitWarnings = [] } = batch[at] ?? {}
            if ('error' in outcome) {
              output.report(outcome.error, { file, record })
              continue
            }
            const warnings = [...splitWarnings, ...outcome.warnings]
            if (!output.isJson) for (const warning of warnings) output.warn(warning, { file, record })
            const source = `${labelOf({ file, record })}${outcome.added ? '' : ', shared before'}`
            output.item(
              { ...outcome, record, warnings },
              () => `${shortId(outcome.document)}  ${outcome.title}  (${source})`,
            )
            total.added += Number(outcome.added)
            total.isLocal = outcome.group === 'local'
          }
          output.progress(() => `${plural(total.added, 'document')} shared, ${formatBytes(total.bytes)} read`)
          batch = []
          weight = 0
        }

        // An empty batch checks the group and the DTD before any file is read.
        await send()
        for await (const input of readFiles(paths, { split, encoding, namespaces: ns })) {
          const isFull = 'error' in input || weight + weightOf(input) > BATCH_BYTES
          if (isFull && batch.length > 0) await send()
          if ('error' in input) output.fail(input.error, { file: input.file, record: input.record })
          else {
            batch.push(input)
            weight += weightOf(input)
            total.bytes += input.xml.length
          }
        }
        if (batch.length > 0) await send()

        if (total.added === 0) return
        const fate = total.isLocal
          ? ' in "local", which stays on this machine'
          : client.isRemote
            ? ''
            : '. No peer is running, so the group will hear of it when "xshare serve" starts'
        output.note(`Shared ${plural(total.added, 'document')}${fate}.`)
      }),
    )
}
