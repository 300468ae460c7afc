import { type FormEvent, type ReactNode, useEffect, useId, useRef, useState } from 'react'
import { sentence } from './format.js'
import { Notice } from './states.js'

interface DialogProps {
  title: string
  /** Without one, the dialog only informs. It stays open, with the reason, if `run` fails. */
  action?: { label: string; isDanger?: boolean; isDisabled?: boolean; staysOpen?: boolean; run(): unknown }
  onClose(): void
  children: ReactNode
}

export function Dialog({ title, action, onClose, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null)
  const heading = useId()
  const [isBusy, setBusy] = useState(false)
  const [error, setError] = useState<unknown>()
  useEffect(() => dialog.current?.showModal(), [])

  const submit = async (event: FormEvent): Promise<void> => {
    event.preventDefault()
    event.stopPropagation()
    setBusy(true)
    try {
      await action?.run()
      if (!action?.staysOpen) dialog.current?.close()
    } catch (failure) {
      setError(failure)
    }
    setBusy(false)
  }
  return (
    <dialog ref={dialog} aria-labelledby={heading} onClose={onClose}>
      <form onSubmit={submit}>
        <h2 id={heading}>{title}</h2>
        {children}
        {error !== undefined && <Notice isError>{sentence(error)}</Notice>}
        <div className="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            {action ? 'Cancel' : 'Close'}
          </button>
          {action && (
            <button
              type="submit"
              className={action.isDanger ? 'danger' : 'primary'}
              disabled={isBusy || action.isDisabled}
            >
              {action.label}
            </button>
          )}
        </div>
      </form>
    </dialog>
  )
}
