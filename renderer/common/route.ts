// Where the window is stands in the fragment, as in #/inbox?list=unread&open=12. The desktop shell steers it that way too.
import { Cell } from './cell.js'

export const VIEWS = ['inbox', 'filters', 'documents', 'network', 'automation', 'settings'] as const
export type View = (typeof VIEWS)[number]
export type Params = Record<string, string | undefined>

function current(): { view: View; params: Params } {
  const [, name, query] = /^#(?:token=[\w-]+)?\/(\w*)\??(.*)/.exec(location.hash) ?? []
  return {
    view: VIEWS.find((view) => view === name) ?? 'inbox',
    params: Object.fromEntries(new URLSearchParams(query)),
  }
}

export const route = new Cell(current())
addEventListener('hashchange', () => route.set(current()))
addEventListener('popstate', () => route.set(current()))

const lastParams = new Map<View, Params>()

/** Without parameters, returns to the view as it was left. */
export function go(view: View, params: Params = lastParams.get(view) ?? {}): void {
  const given = Object.entries(params).filter((entry): entry is [string, string] => entry[1] !== undefined)
  const hash = `#/${view}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`
  if (view === route.value.view) history.replaceState(null, '', hash)
  else history.pushState(null, '', hash)
  lastParams.set(view, params)
  route.set(current())
}

/** Changes some of the current view's parameters. */
export function amend(changes: Params): void {
  go(route.value.view, { ...route.value.params, ...changes })
}
