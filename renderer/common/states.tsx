import { CircleAlert, type LucideIcon, TriangleAlert } from 'lucide-react'
import { Component, type ReactNode, Suspense } from 'react'
import { sentence } from './format.js'

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon
  title: string
  children?: ReactNode
}): ReactNode {
  return (
    <div className="empty">
      <Icon aria-hidden />
      <h2>{title}</h2>
      {children}
    </div>
  )
}

export function Failure({ title, error, retry }: { title: string; error: unknown; retry(): unknown }): ReactNode {
  return (
    <Empty icon={CircleAlert} title={title}>
      <p role="alert">{sentence(error)}</p>
      <button type="button" onClick={() => retry()}>
        Try again
      </button>
    </Empty>
  )
}

export function Notice({ isError, children }: { isError?: boolean; children: ReactNode }): ReactNode {
  const Icon = isError ? CircleAlert : TriangleAlert
  return (
    <div className="notice" data-error={isError} role={isError ? 'alert' : undefined}>
      <Icon aria-hidden />
      <div>{children}</div>
    </div>
  )
}

/** Keeps a bug in one view from blanking the whole window. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {}

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error }
  }

  override render(): ReactNode {
    if (!this.state.error) return <Suspense>{this.props.children}</Suspense>
    return (
      <Failure
        title="This view has failed"
        error={this.state.error}
        retry={() => this.setState({ error: undefined })}
      />
    )
  }
}
