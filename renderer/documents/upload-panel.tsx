import { Check, CircleAlert, TriangleAlert, X } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { useCell } from '../common/cell.js'
import { IconButton } from '../common/controls.js'
import { counted, sentence } from '../common/format.js'
import { type Outcome, progress } from './uploads.js'

const MAX_FILES_LISTED = 500
/** With nothing to remark on, the panel closes by itself. */
const SHOWN_MS = 5000

function gravityOf({ state, remarks }: Outcome): number {
  return state === 'failed' ? 2 : Math.min(1, remarks.length)
}

export function UploadPanel(): ReactNode {
  const current = useCell(progress)
  const { total = 0, outcomes = [] } = current ?? {}
  const isDone = outcomes.length === total
  const isUneventful = current && isDone && outcomes.every((outcome) => gravityOf(outcome) === 0)
  useEffect(() => {
    const timer = isUneventful ? setTimeout(() => progress.set(undefined), SHOWN_MS) : undefined
    return () => clearTimeout(timer)
  }, [isUneventful])
  if (!current) return null

  const failures = outcomes.filter(({ state }) => state === 'failed').length
  const ending =
    failures > 0 ? `Shared ${total - failures} of ${counted(total, 'file')}` : `Shared ${counted(total, 'file')}`
  const listed = outcomes.toSorted((a, b) => gravityOf(b) - gravityOf(a)).slice(0, MAX_FILES_LISTED)
  return (
    <section className="uploads" aria-label="Sharing">
      <header>
        <h2 aria-live="polite">
          {total === 0 ? 'There are no XML files in that' : isDone ? ending : `Sharing ${counted(total, 'file')}…`}
        </h2>
        {isDone && <IconButton icon={X} label="Close" onClick={() => progress.set(undefined)} />}
      </header>
      {!isDone && <progress aria-label="Files read" max={total} value={outcomes.length} />}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard has to reach it. */}
      <ul tabIndex={0}>
        {listed.map((outcome) => {
          const Icon = [Check, TriangleAlert, CircleAlert][gravityOf(outcome)] ?? Check
          return (
            <li key={outcome.id}>
              <Icon aria-hidden className={['good', 'warning', 'bad'][gravityOf(outcome)]} />
              <div>
                <bdi>{outcome.file}</bdi>
                {outcome.state === 'known' && <span className="quiet"> was shared before</span>}
                {outcome.remarks.map((remark) => (
                  <p key={remark} className="quiet">
                    {sentence(remark)}
                  </p>
                ))}
              </div>
            </li>
          )
        })}
      </ul>
    </section>
  )
}
