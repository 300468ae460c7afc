import { xmlLanguage } from '@codemirror/lang-xml'
import { EditorState } from '@codemirror/state'
import { EditorView, highlightSpecialChars, lineNumbers } from '@codemirror/view'
import { type ReactNode, useEffect, useRef } from 'react'
import { editorBasics } from '../common/editor.js'

export function SourceView({ text }: { text: string }): ReactNode {
  const parent = useRef<HTMLDivElement>(null)
  useEffect(() => {
    const readOnly = [EditorState.readOnly.of(true), EditorView.editable.of(false)]
    const extensions = [editorBasics('Source'), readOnly, lineNumbers(), highlightSpecialChars(), xmlLanguage]
    const view = new EditorView({ doc: text, extensions, parent: parent.current ?? undefined })
    return () => view.destroy()
  }, [text])
  return <div ref={parent} className="source" />
}
