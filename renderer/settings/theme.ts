import { Cell } from '../common/cell.js'

export const THEMES = ['System', 'Light', 'Dark'] as const
type Theme = (typeof THEMES)[number]

export const theme = new Cell<Theme>('System')

export function setTheme(chosen: Theme): void {
  localStorage.setItem('theme', chosen)
  document.documentElement.dataset.theme = chosen
  theme.set(chosen)
}

setTheme(THEMES.find((each) => each === localStorage.getItem('theme')) ?? 'System')
