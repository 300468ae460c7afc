/** Bars on a logarithmic scale, in groups. `groups` maps a heading to rows of a label and a value. */
export function barChart(title: string, groups: Record<string, [string, number][]>) {
  const [LEFT, DECADE, ROW] = [150, 80, 17]
  const parts = []
  let y = 34
  for (const [heading, rows] of Object.entries(groups)) {
    y += 22
    parts.push(`<text x="12" y="${y}" font-weight="bold">${heading}</text>`)
    for (const [at, [label, value]] of rows.entries()) {
      const width = Math.round(DECADE * Math.log10(value))
      y += ROW
      parts.push(
        `<text x="${LEFT - 8}" y="${y}" text-anchor="end">${label}</text>`,
        `<rect x="${LEFT}" y="${y - 11}" width="${width}" height="13" fill="${at === 0 ? '#0b6b80' : '#a9b4bd'}"/>`,
        `<text x="${LEFT + width + 6}" y="${y}">${value.toLocaleString('en', { maximumSignificantDigits: 2 })}</text>`,
      )
    }
  }
  const frame = `viewBox="0 0 660 ${y + 16}" width="660" font-family="sans-serif" font-size="12"`
  const top = [
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="12" y="24" font-size="14">${title}</text>`,
  ]
  return `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>\n${[...top, ...parts].join('\n')}\n</svg>\n`
}
