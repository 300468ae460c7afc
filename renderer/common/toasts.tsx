import { X } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { Cell, useCell } from './cell.js'
import { IconButton } from './controls.js'
import { sentence } from './format.js'
import { useKeys } from './keys.js'

const SHOWN_MS = 4000
const SHOWN_WITH_ACTION_MS = 15_000

interface Toast {
  text: string
  isError?: boolean
  undo?: () => Promise<unknown>
}

const shown = new Cell<Toast | undefined>(undefined)

export function tell(text: string, undo?: Toast['undo']): void {
  shown.set({ text, undo })
}

/** Runs what the user asked for, and says so if it fails. */
export function perform(work: Promise<unknown>): void {
  work.catch((error: unknown) => shown.set({ text: sentence(error), isError: true }))
}

export function Toasts(): ReactNode {
  const toast = useCell(shown)
  const undo = (): void => {
    shown.set(undefined)
    if (toast?.undo) perform(toast.undo())
  }
  useKeys({ z: toast?.undo && undo })
  useEffect(() => {
    const timer = setTimeout(
      () => shown.set(undefined),
      toast?.undo || toast?.isError ? SHOWN_WITH_ACTION_MS : SHOWN_MS,
    )
    return () => clearTimeout(timer)
  }, [toast])
  return (
    <div className="toasts" aria-live="polite">
      {toast && (
        <div className="toast" data-error={toast.isError}>
          <span>{toast.text}</span>
          {toast.undo && (
            <button type="button" onClick={undo} aria-keyshortcuts="z">
              Undo
            </button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={() => shown.set(undefined)} />
        </div>
      )}
    </div>
  )
}
