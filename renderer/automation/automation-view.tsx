import { useQuery } from '@tanstack/react-query'
import { RotateCw, Trash2 } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import type { ActionInfo, SourceInfo } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { useStatus } from '../api/live.js'
import { IconButton } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'
import { briefTime, counted, sentence } from '../common/format.js'
import { amend, type Params } from '../common/route.js'
import { Notice } from '../common/states.js'
import { perform } from '../common/toasts.js'
import { AddAction } from './add-action.js'
import { AddSource } from './add-source.js'

/** Tasks are queued by the store itself, with no word to the window. */
const ACTIONS_POLL_MS = 2000

export function AutomationView({ params: { add, filter } }: { params: Params }): ReactNode {
  const sources = useQuery({ queryKey: ['automation', 'sources'], queryFn: api.sources })
  const actions = useQuery({
    queryKey: ['automation', 'actions'],
    queryFn: api.actions,
    refetchInterval: ACTIONS_POLL_MS,
  })
  const error = sources.error ?? actions.error
  const close = (): void => amend({ add: undefined, filter: undefined })
  return (
    <div className="page narrow">
      <h2>Automation</h2>
      {error && <Notice isError>{sentence(error)}</Notice>}
      <h3>Coming in</h3>
      <p className="quiet">XShare shares the files that arrive in a folder, and the new items of a feed.</p>
      {sources.data?.map((source) => (
        <Source key={source.source} source={source} />
      ))}
      <button type="button" onClick={() => amend({ add: 'source' })}>
        Add a folder or feed
      </button>
      <h3>Going out</h3>
      <p className="quiet">
        Each new match of a filter can be saved to a folder, given to a program, or sent to a webhook.
      </p>
      {actions.data?.map((action) => (
        <Action key={action.action} action={action} />
      ))}
      <button type="button" onClick={() => amend({ add: 'action' })}>
        Add an action
      </button>
      {add === 'source' && <AddSource onClose={close} />}
      {add === 'action' && <AddAction given={filter} onClose={close} />}
    </div>
  )
}

function Source({
  source: { source, target, group, shared, checked, problem, refused },
}: {
  source: SourceInfo
}): ReactNode {
  const name = useStatus()?.groups.find((each) => each.group === group)?.name
  return (
    <Card
      title={target}
      detail={`${counted(shared, 'document')} shared in ${name ?? group}${checked ? ` · checked ${briefTime(checked)}` : ''}`}
      problems={[...(problem ? [sentence(problem)] : []), ...refused.map((file) => `${file.name}: ${file.message}`)]}
      removal={{ consequence: 'What it has shared stays shared.', run: () => api.removeSource(source) }}
    />
  )
}

function Action({
  action: { action, kind, filterName, folder, content, command, url, done, waiting, failed, failures },
}: {
  action: ActionInfo
}): ReactNode {
  const titles = {
    save: `Save ${content === 'ret' ? 'the fields ' : ''}to ${folder}`,
    run: `Run ${command?.join(' ')}`,
    post: `Post to ${url}`,
  }
  return (
    <Card
      title={titles[kind]}
      detail={[filterName, `${done} done`, waiting > 0 && `${waiting} waiting`, failed > 0 && `${failed} given up`]
        .filter(Boolean)
        .join(' · ')}
      problems={failures.map(
        ({ notification, attempts, message }) =>
          `Notification ${notification}, after ${counted(attempts, 'attempt')}: ${message}`,
      )}
      removal={{
        consequence: 'Matches that are waiting for it are not passed on.',
        run: () => api.removeAction(action),
      }}
    >
      {failures.length > 0 && (
        <IconButton icon={RotateCw} label="Try again now" onClick={() => perform(api.retryAction(action))} />
      )}
    </Card>
  )
}

interface CardProps {
  title: string
  detail: string
  problems: readonly string[]
  removal: { consequence: string; run(): unknown }
  children?: ReactNode
}

function Card({ title, detail, problems, removal, children }: CardProps): ReactNode {
  const [isAsking, setAsking] = useState(false)
  return (
    <section className="automation" aria-label={title}>
      <div className="fields">
        <div className="grow">
          <bdi className="strong">{title}</bdi>
          <p className="quiet" dir="auto">
            {detail}
          </p>
        </div>
        {children}
        <IconButton icon={Trash2} label="Remove" onClick={() => setAsking(true)} />
      </div>
      {problems.map((problem) => (
        <Notice key={problem}>{problem}</Notice>
      ))}
      {isAsking && (
        <Dialog
          title="Remove this?"
          action={{ label: 'Remove', isDanger: true, run: removal.run }}
          onClose={() => setAsking(false)}
        >
          <p>
            <bdi className="strong">{title}</bdi>
          </p>
          <p>{removal.consequence}</p>
        </Dialog>
      )}
    </section>
  )
}
