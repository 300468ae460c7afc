import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { type Lab, LOOPBACK } from './processes.js'

/** A web server on loopback. `answer` gives `{ status, headers, body }` for each request, and all are kept. */
export async function webServer(lab: Lab, answer) {
  const requests = []
  const server = createServer(async (incoming, response) => {
    const request = {
      path: incoming.url,
      headers: incoming.headers,
      body: (await buffer(incoming)).toString(),
      at: performance.now(),
    }
    requests.push(request)
    const { status = 200, headers = {}, body = '' } = await answer(request)
    response.writeHead(status, headers).end(body)
  })
  await once(server.listen(0, LOOPBACK), 'listening')
  lab.defer(() => server.close().closeAllConnections())
  return { url: `http://${LOOPBACK}:${server.address().port}`, requests }
}
