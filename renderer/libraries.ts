// Stands in for `app/libraries.ts`, since a browser cannot load a module in the middle of a call.
import * as entitiesModule from 'entities/decode'
import * as levenshteinModule from 'fastest-levenshtein'
import * as re2jsModule from 're2js'
import * as saxesModule from 'saxes'

export const entities = (): typeof entitiesModule => entitiesModule
export const levenshtein = (): typeof levenshteinModule => levenshteinModule
export const re2js = (): typeof re2jsModule => re2jsModule
export const saxes = (): typeof saxesModule => saxesModule
