// XML's character classes, as fragments of regular expressions that need the `u` flag.
const NAME_START =
  'A-Za-z_\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}'
const NAME_REST = `\\u0300-\\u036F${NAME_START}0-9.\\-\\u00B7\\u203F\\u2040`

/** A name without a colon. */
export const LOCAL_NAME = `[${NAME_START}][${NAME_REST}]*`
export const NAME = `[${NAME_START}:][${NAME_REST}:]*`

export function isXmlCharacter(code: number): boolean {
  if (code < 0x20) return code === 0x9 || code === 0xa || code === 0xd
  return code <= 0xd7ff || (code >= 0xe000 && code <= 0xfffd) || (code >= 0x10000 && code <= 0x10ffff)
}

/** The number in a character reference, given what stands between `&#` and `;`. */
export function referencedCode(digits: string): number {
  return /^x/i.test(digits) ? Number.parseInt(digits.slice(1), 16) : Number.parseInt(digits, 10)
}

/** Trims XML's white space and turns each inner run of it into one space. */
export function normalizeSpace(text: string): string {
  return text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '')
}
