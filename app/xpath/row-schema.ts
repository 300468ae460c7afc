import * as z from 'zod'
import type { Row } from './ret.js'

/** Its keys come from documents, and `z.record` would drop one called `__proto__`. */
export function dictionary<Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> {
  return z.custom<Record<string, Value>>(
    (input) =>
      typeof input === 'object' &&
      input !== null &&
      Object.values(input).every((each) => value.safeParse(each).success),
  )
}

/** For rows that come from another process. */
export const rowSchema: z.ZodType<Row> = z.looseObject({
  path: z.string(),
  name: z.string(),
  text: z.string(),
  attributes: dictionary(z.string()),
  xml: z.string(),
  fields: dictionary(z.array(z.string())).optional(),
})
