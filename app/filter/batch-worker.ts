import { attempt, type ErrorReport, XShareError } from '../errors.js'
import type { XmlInput } from '../xml/document.js'
import type { NameOptions } from '../xpath/names.js'
import type { Row } from '../xpath/ret.js'
import { type EngineOptions, FilterEngine } from './engine.js'
import { serveThread } from './threads.js'

/** A result in a form that is quick to send. Filters go by their place in the list that was loaded. */
export type Outcome =
  | { error: ErrorReport }
  | { places: Int32Array; errors: [number, ErrorReport][]; warnings: string[]; rows: Map<number, Row[] | ErrorReport> }

export class BatchService {
  #engine = new FilterEngine<number>()

  load(
    options: EngineOptions,
    xpaths: readonly string[],
    namespaces: ReadonlyMap<number, NameOptions['namespaces']>,
  ): void {
    this.#engine = new FilterEngine(options)
    for (const [place, xpath] of xpaths.entries()) this.#engine.add(place, xpath, { namespaces: namespaces.get(place) })
  }

  match(documents: readonly { xml: XmlInput; encoding?: string }[], withRows: boolean): Outcome[] {
    return documents.map(({ xml, encoding }) => {
      const result = attempt(() => this.#engine.match(xml, { encoding }))
      if (result instanceof XShareError) return { error: result.toJSON() }
      const rows = new Map<number, Row[] | ErrorReport>()
      for (const place of withRows ? result.ids : []) {
        const own = attempt(() => result.ret(place))
        if (own instanceof XShareError) rows.set(place, own.toJSON())
        else if (own.length > 0) rows.set(place, own)
      }
      const errors = result.errors.map(({ id, error }): [number, ErrorReport] => [id, error.toJSON()])
      return { places: new Int32Array(result.ids), errors, warnings: result.warnings, rows }
    })
  }
}

serveThread(new BatchService())
