const MAX_FILE_NAME_LENGTH = 80
/** The browser reads the blob some time after the click. */
const KEEP_URL_MS = 60_000

/** `name` may come from a document, so only letters, digits and spaces of it are kept. */
export function saveFile(blob: Blob, name: string, extension: string): void {
  const safe = name
    .replace(/[^\p{L}\p{M}\p{N}-]+/gu, ' ')
    .slice(0, MAX_FILE_NAME_LENGTH)
    .trim()
  const link = document.createElement('a')
  link.href = URL.createObjectURL(blob)
  link.download = `${safe || 'document'}.${extension}`
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_URL_MS)
}

/** Opens the system's dialog. Gives no files if it is cancelled. */
export function pickFiles(kind: 'file' | 'files' | 'folder'): Promise<File[]> {
  const input = document.createElement('input')
  input.type = 'file'
  input.multiple = kind === 'files'
  input.webkitdirectory = kind === 'folder'
  return new Promise((resolve) => {
    input.addEventListener('change', () => resolve([...(input.files ?? [])]))
    input.addEventListener('cancel', () => resolve([]))
    input.click()
  })
}

export function base64Of(file: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(String(reader.result).replace(/^data:[^,]*,?/, ''))
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(file)
  })
}
