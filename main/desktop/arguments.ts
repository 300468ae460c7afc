export const HIDDEN_FLAG = '--hidden'
const PEER_OPTIONS = [
  'home',
  'role',
  'engine',
  'host',
  'port',
  'bootstrap',
  'api-port',
  'retention',
  'quota',
  'history',
  'imperfect-degree',
  'execution',
  'fragment-depth',
  'log-level',
]

export interface Launch {
  /** For `xshare ui`. */
  peerArguments: string[]
  home: string | undefined
  invite: string | undefined
  /** Start in the tray, as at login. */
  isHidden: boolean
}

/** Picks what concerns XShare out of a command line that also has Chromium's switches. */
export function launchOf(argv: readonly string[]): Launch {
  const invite = argv.find((argument) => /^xshare:\/\//i.test(argument))
  // A web page writes the link, and on Windows could end the quoting and add options of its own.
  if (invite) return { peerArguments: [], home: undefined, invite, isHidden: false }
  const options = argv.flatMap((argument, at) => {
    const [, name = '', value = argv[at + 1]] = /^--([a-z-]+)(?:=(.*))?$/s.exec(argument) ?? []
    return PEER_OPTIONS.includes(name) && value !== undefined ? { name, value } : []
  })
  return {
    peerArguments: [
      ...options.map(({ name, value }) => `--${name}=${value}`),
      ...argv.filter((each) => each === '--lan-only'),
    ],
    home: options.findLast(({ name }) => name === 'home')?.value,
    invite: undefined,
    isHidden: argv.includes(HIDDEN_FLAG),
  }
}
