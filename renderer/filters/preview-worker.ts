import { Previewer } from './previewer.js'

/** Each request brings the port for its answer. */
export type PreviewRequest =
  | { method: 'load'; args: Parameters<Previewer['load']> }
  | { method: 'preview'; args: Parameters<Previewer['preview']> }

const previewer = new Previewer()

addEventListener('message', ({ data, ports }: MessageEvent<PreviewRequest>) => {
  ports[0]?.postMessage(data.method === 'load' ? previewer.load(...data.args) : previewer.preview(...data.args))
})
