import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { bracketMatching, StreamLanguage } from '@codemirror/language'
import { type Diagnostic, setDiagnostics } from '@codemirror/lint'
import type { Text } from '@codemirror/state'
import { EditorView, keymap, placeholder } from '@codemirror/view'
import { type ReactNode, useEffect, useRef } from 'react'
import type { XShareError } from '../../app/errors.js'
import { editorBasics } from '../common/editor.js'
import { complete } from './completion.js'
import type { Vocabulary } from './previewer.js'

const NAME = '[\\p{L}_][\\p{L}\\p{N}_.:-]*'
const TOKENS: readonly (readonly [RegExp, string])[] = [
  [/^(?:"[^"]*"?|'[^']*'?)/, 'string'],
  [/^\d+(?:\.\d*)?/, 'number'],
  [/^(?:and|or|div|mod)(?=[\s(])/, 'keyword'],
  [new RegExp(`^${NAME}(?=\\s*\\()`, 'u'), 'macroName'],
  [new RegExp(`^@(?:${NAME}|\\*)`, 'u'), 'attributeName'],
  [new RegExp(`^${NAME}`, 'u'), 'tagName'],
  [/^[\s\S]/, 'punctuation'],
]
const XPATH = StreamLanguage.define({
  token: (stream) => TOKENS.find(([pattern]) => stream.match(pattern))?.[1] ?? null,
})

/** Underlines the token at fault, or the last character when the filter just ends too soon. */
function diagnosticOf({ line = 1, column = 1, message }: XShareError, text: Text): Diagnostic {
  const { from: lineStart, text: characters } = text.line(Math.min(line, text.lines))
  const from = Math.min(text.length - 1, lineStart + [...characters].slice(0, column - 1).join('').length)
  const [token = ' '] = /^(?:[\p{L}\p{N}_.-]+|.)/su.exec(text.sliceString(from)) ?? []
  return { from, to: from + token.length, severity: 'error', message: message.replace(/^.*?column \d+: /, '') }
}

interface XPathEditorProps {
  value: string
  fault: XShareError | undefined
  vocabulary: Vocabulary | undefined
  takesFocus: boolean
  onChange(value: string): void
  onSubmit(): void
}

export function XPathEditor(props: XPathEditorProps): ReactNode {
  const { value, fault } = props
  const parent = useRef<HTMLDivElement>(null)
  const editor = useRef<EditorView>(null)
  const latest = useRef(props)
  latest.current = props

  useEffect(() => {
    const submit = (): boolean => {
      latest.current.onSubmit()
      return true
    }
    const leave = ({ contentDOM }: EditorView): boolean => {
      contentDOM.blur()
      return true
    }
    const view = new EditorView({
      parent: parent.current ?? undefined,
      doc: latest.current.value,
      selection: { anchor: latest.current.value.length },
      extensions: [
        ...[editorBasics('XPath'), XPATH, history(), bracketMatching(), closeBrackets()],
        placeholder("//item[has-word(title, 'flood')]/ret(title, link)"),
        autocompletion({ override: [(context) => complete(context, latest.current.vocabulary)], icons: false }),
        keymap.of([
          { key: 'Tab', run: acceptCompletion },
          { key: 'Mod-Enter', run: submit },
          { key: 'Escape', run: leave },
          ...[...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap],
        ]),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (docChanged && state.doc.toString() !== latest.current.value) latest.current.onChange(state.doc.toString())
        }),
      ],
    })
    editor.current = view
    if (latest.current.takesFocus) view.focus()
    return () => view.destroy()
  }, [])

  useEffect(() => {
    const view = editor.current
    if (!view) return
    if (view.state.doc.toString() !== value)
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value } })
    view.dispatch(setDiagnostics(view.state, fault ? [diagnosticOf(fault, view.state.doc)] : []))
  }, [value, fault])

  return <div ref={parent} className="xpath" />
}
