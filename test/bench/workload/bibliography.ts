import { seeded, times } from '../../support/random.js'

const SYLLABLES = 'ba be bi bo da de di do ka ke ki ko la le li lo ma me mi mo na ne ni no ra re ri ro'.split(' ')
const DOCUMENT_BYTES = 20_000

/** The author of one record in about 10,000. */
export const RARE_AUTHOR = 'Quixotle'

/** Gives documents of records shaped like DBLP's. Words are invented, and a few of them are far more common than the rest. */
export function bibliography(seed: number) {
  const random = seeded(seed)
  const word = (vocabulary) => {
    let text = ''
    for (let rank = Math.floor(vocabulary ** (random.below(1e6) / 1e6)) + 28; rank > 0; rank = Math.floor(rank / 28))
      text += SYLLABLES[rank % 28]
    return text
  }
  const phrase = (length, vocabulary) => times(length, () => word(vocabulary)).join(' ')
  let serial = 0
  const record = () => {
    const [kind, venue] = random.chance(0.45) ? ['article', 'journal'] : ['inproceedings', 'booktitle']
    const authors = times(random.between(1, 5), () => `${word(2000)} ${word(200_000)}`)
    if (random.chance(1e-4)) authors.push(`${word(2000)} ${RARE_AUTHOR}`)
    const page = random.below(900)
    return `<${kind} key="${venue}/${serial++}">${authors.map((name) => `<author>${name}</author>`).join('')}
<title>${phrase(random.between(5, 12), 30_000)}</title><pages>${page}-${page + random.below(30)}</pages>
<year>${random.between(1970, 2025)}</year><${venue}>${phrase(2, 500)}</${venue}></${kind}>\n`
  }
  return () => {
    let xml = '<dblp>\n'
    while (xml.length < DOCUMENT_BYTES) xml += record()
    return `${xml}</dblp>`
  }
}
