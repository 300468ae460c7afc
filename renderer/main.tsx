import './api/no-eval.js'
import './styles/base.css'
import './styles/layout.css'
import './styles/views.css'
import './styles/code.css'
import { QueryClientProvider } from '@tanstack/react-query'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { followChanges, queryClient } from './api/live.js'
import { App } from './app.js'

// Whatever was asked for before the first report of changes would have to be asked for again.
await new Promise<void>((resolve) => void followChanges(resolve))
createRoot(document.getElementById('root') ?? document.body).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
)
