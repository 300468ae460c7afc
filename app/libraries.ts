// Libraries that most documents and filters never need. Loading them at the start would double the time of a short
// command, so each is loaded at first use. The window's build puts `renderer/libraries.ts` in place of this file.
import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)

function lazily<Library>(name: string): () => Library {
  let library: Library | undefined
  return () => {
    library ??= require(name) as Library
    return library
  }
}

export const saxes = lazily<typeof import('saxes')>('saxes')
export const entities = lazily<typeof import('entities/decode')>('entities/decode')
export const re2js = lazily<typeof import('re2js')>('re2js')
export const levenshtein = lazily<typeof import('fastest-levenshtein')>('fastest-levenshtein')
export const iconv = lazily<typeof import('iconv-lite')>('iconv-lite')
export const chardet = lazily<typeof import('chardet')>('chardet')
export const zlib = lazily<typeof import('node:zlib')>('node:zlib')
