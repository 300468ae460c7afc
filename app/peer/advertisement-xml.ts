import type { Advertisement } from '../../protocols/discovery/advertisement.js'
import { escapeForeignText } from '../xml/serialize.js'

/** An advertisement as JXTA would have written it. On the wire it is binary, and signed. */
export function advertisementToXml(advertisement: Advertisement, group: string): string {
  const { type, author, time, lifetime, ...details } = advertisement
  const fields: [string, unknown][] = [
    ['group', group],
    ['author', author],
    ['time', new Date(time).toISOString()],
    ['lifetime', `PT${Math.round(lifetime / 1000)}S`],
    ...Object.entries(details).filter(([name]) => name !== 'addresses'),
  ]
  if ('addresses' in advertisement)
    fields.push(['address', advertisement.addresses.map(({ host, port }) => `${host}:${port}`)])
  const lines = fields.flatMap(([name, value]) =>
    [value].flat().flatMap((item) => (item === '' ? [] : `  <${name}>${escapeForeignText(String(item))}</${name}>`)),
  )
  return [`<advertisement type="${type}">`, ...lines, '</advertisement>'].join('\n')
}
