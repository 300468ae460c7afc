import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parseText } from '../../app/xml/parse-text.js'
import { suggestionsFor } from '../../renderer/xml/suggestions.js'
import { matches } from '../support/filters.js'
import { randomDocument } from '../support/generators.js'
import { seeded, times } from '../support/random.js'

test('whatever is clicked, every filter offered matches the document', () => {
  const random = seeded(1)
  const documents = [
    ...readdirSync('samples').flatMap((name) =>
      name.endsWith('.jsonl') ? [] : readFileSync(`samples/${name}`, 'utf8'),
    ),
    ...times(10, () => randomDocument(random, { namespaces: true })),
    `<!--first--><a x="it's &quot;so&quot;"><b>one</b><b> two\n words </b><c>-1.5</c><d>${'long '.repeat(5000)}</d></a>`,
    `<a>${'x'.repeat(9000)}</a>`,
  ]
  for (const xml of documents) {
    const tree = parseText(xml)
    for (let node = 1; node < tree.size; node++) {
      const suggestions = suggestionsFor(tree, node, true)
      expect(suggestions.length).toBeGreaterThan(0)
      for (const { xpath } of suggestions) expect(matches(xpath, xml), xpath).toBe(true)
    }
  }
})
