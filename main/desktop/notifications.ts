import { Notification } from 'electron'
import { escapeText } from '../../app/xml/serialize.js'
import type { Announcement } from './announcer.js'
import type { MainWindow } from './window.js'

/** A notification that is collected loses its click. */
const MAX_KEPT = 50
const kept: Notification[] = []

export function showNotification({ title, body, route }: Announcement, window: MainWindow): void {
  if (window.isFocused || !Notification.isSupported()) return
  // Linux notification servers read the body as markup.
  const notification = new Notification({ title, body: process.platform === 'linux' ? escapeText(body) : body })
  notification.on('click', () => window.show(route))
  notification.show()
  if (kept.push(notification) > MAX_KEPT) kept.shift()?.close()
}
