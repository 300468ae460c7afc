import { serveThread } from '../../filter/threads.js'
import { Examiner } from './examiner.js'

serveThread(new Examiner())
