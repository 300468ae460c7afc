import { resolve } from 'node:path'
import type { Command } from 'commander'
import { type Cli, define, homeOf, withPeer } from '../command.js'
import { formatBytes } from '../format.js'

export function addBackupCommands(cli: Cli): void {
  const { output } = cli
  define(cli, 'backup <file>', 'copy all that the peer has into one file, also while it runs', [
    'backup xshare-monday.db',
  ]).action(async (file: string, _options: unknown, command: Command) => {
    const backup = await withPeer(command, (client, api) => client.call(api.backUp, { file: resolve(file) }))
    output.item(
      backup,
      () => `Wrote ${backup.file} (${formatBytes(backup.size)}). It holds your key and invites, so keep it private.`,
    )
  })

  define(cli, 'restore <file>', 'make a backup the store of a home in which no peer is running', [
    'restore xshare-monday.db',
  ])
    .option('--replace', "set the home's present store aside, if it has one")
    .action(async (file: string, { replace }: { replace?: boolean }, command: Command) => {
      const { Peer } = await import('../../../app/peer/peer.js')
      const restored = await Peer.restore(file, { home: homeOf(command), replace })
      output.item(
        restored,
        () =>
          `Restored ${restored.file}.${restored.replaced ? ` The store that was there is now ${restored.replaced}.` : ''}`,
      )
    })
}
