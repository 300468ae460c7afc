import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import type { Extension } from '@codemirror/state'
import { EditorView } from '@codemirror/view'
import { tags } from '@lezer/highlight'

const CLASSES = HighlightStyle.define([
  { tag: tags.tagName, class: 'tag' },
  { tag: tags.attributeName, class: 'attribute' },
  { tag: [tags.string, tags.attributeValue, tags.number], class: 'string' },
  { tag: [tags.keyword, tags.macroName], class: 'keyword' },
  { tag: [tags.comment, tags.processingInstruction, tags.documentMeta], class: 'comment' },
  { tag: [tags.angleBracket, tags.punctuation], class: 'end' },
])

/** What every CodeMirror view here needs. The colours are in `code.css`. */
export function editorBasics(label: string): Extension {
  return [
    EditorView.cspNonce.of(document.querySelector<HTMLMetaElement>('meta[name="style-nonce"]')?.content ?? ''),
    EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
    EditorView.lineWrapping,
    syntaxHighlighting(CLASSES),
  ]
}
