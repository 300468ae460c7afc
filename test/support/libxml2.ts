import { ParseOption, XmlDocument } from 'libxml2-wasm'
import { NAMESPACES } from './generators.js'

/** libxml2 as an independent judge of one document. Call `dispose` after use. */
export function oracleFor(xml: string | Uint8Array) {
  const option = ParseOption.XML_PARSE_NOCDATA | ParseOption.XML_PARSE_NOENT | ParseOption.XML_PARSE_NO_XXE
  const document = XmlDocument.fromBuffer(typeof xml === 'string' ? Buffer.from(xml) : xml, { option })
  // It evaluates at the root element, so everything is asked with absolute paths.
  const evaluate = (xpath) => document.eval(xpath, NAMESPACES)
  return {
    evaluate,
    matches: (xpath) => evaluate(`boolean(${xpath})`),
    /** The name and string value of each node selected, in document order. */
    select: (xpath) =>
      Array.from({ length: Number(evaluate(`count(${xpath})`)) }, (_, at) => [
        evaluate(`name((${xpath})[${at + 1}])`),
        evaluate(`string((${xpath})[${at + 1}])`),
      ]),
    dispose: () => document.dispose(),
  }
}
