import { outlineOf } from '../../../app/delivery/paths/outline.js'
import { widen } from '../../../app/delivery/paths/widen.js'
import { parseDocument } from '../../../app/xml/document.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { standardWorkload } from './timing.js'

export const subscriptionsOf = (filters: string[]) =>
  filters.flatMap((xpath) => widen(parseFilter(xpath, {}).expression))

export function standardOutlines(wants: number) {
  const { warm, timed } = standardWorkload().documents
  return [...warm, ...timed].flatMap((xml) => [outlineOf(parseDocument(xml).tree, wants)]).filter(Boolean)
}
