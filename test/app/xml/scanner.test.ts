import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { attempt } from '../../../app/errors.js'
import { Diagnostics } from '../../../app/xml/diagnostics.js'
import { readCarefully } from '../../../app/xml/parse-text.js'
import { scan } from '../../../app/xml/scanner.js'
import { randomDocument } from '../../support/generators.js'
import { seeded, times } from '../../support/random.js'
import { hasShared, sharedFiles } from '../../support/shared.js'

const nodesOf = (tree) =>
  JSON.stringify([
    tree.characters,
    tree.elementWithId('i'),
    times(tree.size, (node) => [
      tree.kind(node),
      tree.name(node),
      tree.parent(node),
      tree.end(node),
      tree.text(node),
      tree.declarations(node),
    ]),
  ])

/** Says whether the scanner took the text. If so, saxes must find nothing to remark on, and give the same tree. */
function agrees(text: string) {
  const scanned = scan(text)
  if (!scanned) return false
  const careful = attempt(() => readCarefully(text, new Diagnostics(true)))
  expect(careful instanceof Error ? careful.message : nodesOf(careful), text.slice(0, 2000)).toBe(nodesOf(scanned))
  return true
}

const PROLOGS = [
  '',
  '<?xml version="1.0"?>',
  `<?xml version='1.0' encoding="UTF-8" standalone='no' ?>\r\n<!DOCTYPE a PUBLIC "p" "s">\n<!--c-->`,
]
const SCRAPS = [
  ...'<>&;"\'/:=?!-[]# \t\r\n\u0001\u0085\u00a0\u00d7\ud800é1',
  ...[
    '\r\n',
    '&#13;',
    '&#x41;',
    '&#X41;',
    '&#0;',
    '&lt;',
    '&nbsp;',
    ']]>',
    '--',
    '<![CDATA[]]>',
    '<![CDATA[\r]]>',
    '<?xml ?>',
    '<?p?>',
    '<?p ??>',
    '<?p:q r?>',
  ],
  ...[
    ' x="1"',
    ' xml:id="i"',
    ' p:z="" other:z=""',
    ' xmlns:p=""',
    ' xmlns:xml="u"',
    ' u:v="w"',
    '<a/>',
    '<!DOCTYPE a>',
    '<!---->',
  ],
]

test.each(times(Number(process.env.XSHARE_SEEDS ?? 3), (at) => at + 1))(
  'the scanner agrees with saxes or declines (seed %i)',
  (seed) => {
    const random = seeded(seed)
    const taken = times(4000, () => {
      let text = random.pick(PROLOGS) + randomDocument(random, { namespaces: true }) + random.pick(['', '\n<?end?>'])
      if (!agrees(text)) throw new Error(`it declined ${text}`)
      for (const _ of times(random.between(1, 2), Number)) {
        const at = random.below(text.length + 1)
        text =
          text.slice(0, at) +
          random.pick(['', random.pick(SCRAPS), random.pick(SCRAPS)]) +
          text.slice(at + random.pick([0, 0, 0, 1, 9999]))
      }
      return agrees(text)
    })
    expect(new Set(taken)).toEqual(new Set([true, false]))
  },
)

test('it goes on working after more names than its table holds', () => {
  const names = (count) => `<r>${times(count, (at) => `<n${at}/>`).join('')}</r>`
  expect([names(60_000), names(10)].map(agrees)).toEqual([false, true])
})

test.skipIf(!hasShared)('it takes most public documents', () => {
  const taken = sharedFiles('corpus').map((file) => agrees(readFileSync(file, 'utf8')))
  expect(taken.filter(Boolean).length).toBeGreaterThan(taken.length / 2)
})
