import { XShareError } from '../errors.js'
import { ClassicMatcher } from './classic/classic.js'
import { Hybrid } from './classic/hybrid.js'
import { NfaPaths } from './classic/paths.js'
import { XFilter } from './classic/xfilter.js'
import type { Matcher } from './matcher.js'
import { TunedYFilter } from './tuned/tuned.js'

export const ENGINE_NAMES = ['yfilter', 'yfilter-postponed', 'yfilter-inline', 'hybrid', 'xfilter'] as const

/** All give the same answers. `yfilter`, the default, is tuned; the others are the algorithms as published. */
export type EngineName = (typeof ENGINE_NAMES)[number]

const MATCHERS: Record<EngineName, () => Matcher> = {
  yfilter: () => new TunedYFilter(),
  'yfilter-postponed': () => new ClassicMatcher(new NfaPaths(), 'postponed'),
  'yfilter-inline': () => new ClassicMatcher(new NfaPaths(), 'inline'),
  hybrid: () => new ClassicMatcher(new Hybrid(), 'postponed'),
  xfilter: () => new ClassicMatcher(new XFilter(), 'postponed'),
}

export function requireEngine(name: string = 'yfilter'): EngineName {
  const engine = ENGINE_NAMES.find((each) => each === name)
  if (engine) return engine
  throw new XShareError('USAGE', `there is no engine "${name}"; choose from ${ENGINE_NAMES.join(', ')}`)
}

export function createMatcher(name: string | undefined): Matcher {
  return MATCHERS[requireEngine(name)]()
}
