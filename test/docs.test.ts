import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect } from 'vitest'
import { API } from '../main/server/routes.js'
import { run } from './support/filters.js'
import { test } from './support/lab.js'

const read = (path) => readFileSync(path, 'utf8')
const PAGES = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))]

test('the recipes give the results shown', () => {
  const recipes = [...read('docs/filters.md').matchAll(/```xpath (\S+)\n(.*?)\n```/gs)].flatMap(([, file, block]) =>
    block.split('\n\n').map((recipe) => [file, ...recipe.split('\n→ ')]),
  )
  expect(recipes.length).toBeGreaterThan(10)
  for (const [file, xpath, ...shown] of recipes) {
    const result = run(xpath, readFileSync(`samples/${file}`))
    const rows = result.ret(0).map(({ text, fields = { text: [text] } }) =>
      Object.values(fields)
        .map((values) => values.join(', '))
        .join(' | '),
    )
    expect(rows.length > 0 ? rows : [result.ids.length > 0 ? 'match' : 'no match'], xpath).toEqual(shown)
  }
})

test('the programs print what their comments say', ({ lab }) => {
  const programs = PAGES.flatMap((page) => Array.from(read(page).matchAll(/```js\n(.*?)```/gs), ([, code]) => code))
  expect(programs.length).toBeGreaterThan(1)
  for (const code of programs) {
    const script = code.replace("'my-peer'", JSON.stringify(lab.path('home')))
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })
    expect(printed).toBe(Array.from(code.matchAll(/console\.log.* \/\/ (.*\n)/g), ([, line]) => line).join(''))
  }
})

test('every route is documented', () => {
  const routes = Object.values(API).map(({ method, path }) => `\`${method} ${path.replace('/api', '')}\``)
  expect(routes.filter((route) => !read('docs/api.md').includes(route))).toEqual([])
})

test.for(PAGES)('the links in %s lead somewhere', (page) => {
  const headingsOf = (path) =>
    Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, text]) =>
      text
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, heading]) => {
    const path = file ? join(dirname(page), file) : page
    return !existsSync(path) || (heading && !headingsOf(path).includes(heading))
  })
  expect(broken.map(([link]) => link)).toEqual([])
})
