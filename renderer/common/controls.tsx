import { Copy, Ellipsis, type LucideIcon, Search } from 'lucide-react'
import { type ReactNode, useEffect, useId, useRef, useState } from 'react'
import { useKeys } from './keys.js'

interface IconButtonProps {
  icon: LucideIcon
  label: string
  shortcut?: string
  pressed?: boolean
  onClick(): void
}

export function IconButton({ icon: Icon, label, shortcut, pressed, onClick }: IconButtonProps): ReactNode {
  return (
    <button
      type="button"
      className="icon"
      aria-label={label}
      aria-pressed={pressed}
      aria-keyshortcuts={shortcut}
      title={shortcut ? `${label} (${shortcut})` : label}
      onClick={onClick}
    >
      <Icon aria-hidden />
    </button>
  )
}

/** The slash key goes to it. */
export function SearchBox({
  label,
  value,
  onChange,
}: {
  label: string
  value: string
  onChange(value: string): void
}): ReactNode {
  const input = useRef<HTMLInputElement>(null)
  useKeys({ '/': () => input.current?.select() })
  return (
    <label className="search">
      <Search aria-hidden />
      <input
        ref={input}
        type="search"
        aria-label={label}
        placeholder={label}
        spellCheck={false}
        value={value}
        onChange={({ target }) => onChange(target.value)}
        onKeyDown={({ key, currentTarget }) => (key === 'Enter' || key === 'Escape') && currentTarget.blur()}
      />
    </label>
  )
}

/** The value, once it has stayed the same for a moment. */
export function useSettled<Value>(value: Value, milliseconds: number): Value {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), milliseconds)
    return () => clearTimeout(timer)
  }, [value, milliseconds])
  return settled
}

interface MenuProps {
  label: string
  icon?: LucideIcon
  actions: Record<string, () => void>
}

export function Menu({ label, icon: Icon = Ellipsis, actions }: MenuProps): ReactNode {
  const id = useId()
  const button = useRef<HTMLButtonElement>(null)
  return (
    <>
      <button ref={button} type="button" className="icon" aria-label={label} title={label} popoverTarget={id}>
        <Icon aria-hidden />
      </button>
      <div
        id={id}
        popover="auto"
        className="menu"
        onBeforeToggle={({ currentTarget: { style } }) => {
          const { bottom = 0, left = 0 } = button.current?.getBoundingClientRect() ?? {}
          style.inset = `${bottom + 4}px auto auto ${left}px`
        }}
      >
        {Object.entries(actions).map(([text, action]) => (
          <button key={text} type="button" popoverTarget={id} popoverTargetAction="hide" onClick={action}>
            {text}
          </button>
        ))}
      </div>
    </>
  )
}

interface ChoiceProps<Value extends string> {
  label: string
  options: readonly Value[]
  value: Value
  onChange(value: Value): void
}

export function Segments<Value extends string>({ label, options, value, onChange }: ChoiceProps<Value>): ReactNode {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map((option) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {option}
        </button>
      ))}
    </fieldset>
  )
}

export function TextField({
  label,
  onChange,
  ...rest
}: {
  label: string
  value: string
  placeholder: string
  onChange(value: string): void
}): ReactNode {
  return (
    <label className="field grow">
      {label}
      <input {...rest} spellCheck={false} onChange={({ target }) => onChange(target.value)} />
    </label>
  )
}

/** A secret to pass on. */
export function CopyField({ what, value }: { what: string; value: string }): ReactNode {
  const input = useRef<HTMLInputElement>(null)
  const [outcome, setOutcome] = useState<{ value: string; text: string }>()
  const copy = (): void => {
    input.current?.select()
    // Unlike the clipboard API, this needs no permission, and the desktop shell grants none.
    setOutcome({ value, text: document.execCommand('copy') ? 'Copied' : 'Selected' })
  }
  return (
    <div className="fields">
      <input
        ref={input}
        className="grow secret"
        aria-label={what}
        readOnly
        value={value}
        onBlur={() => setOutcome(undefined)}
      />
      <button type="button" className="primary" aria-live="polite" onClick={copy}>
        <Copy aria-hidden />
        {outcome?.value === value ? outcome.text : `Copy ${what.toLowerCase()}`}
      </button>
    </div>
  )
}
