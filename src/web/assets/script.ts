import { ACCESS_ENDED } from '../../conversation/live.ts'

// Every page works without this script. It adds local times, live messages and a safer reply box.

const LOCAL_TIMES = `
const one = (selector, root = document) => root.querySelector(selector)
const all = (selector, root = document) => [...root.querySelectorAll(selector)]

function showLocalTimes(root) {
  for (const element of all('time', root)) {
    const time = new Date(element.dateTime)
    const year = time.getFullYear() === new Date().getFullYear() ? undefined : 'numeric'
    const parts = { year, month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' }
    element.textContent = time.toLocaleString([], parts)
    element.title = time.toLocaleString([], { dateStyle: 'full', timeStyle: 'long' })
    element.dir = 'auto'
  }
}
`

const LIVE_THREAD = `
const thread = one('#thread')
const isAtEnd = !one('#later')
const news = { messages: 0, stale: false }
let title = document.title
let refreshes = Promise.resolve()

const lastShown = () => Number(thread.lastElementChild?.dataset.number ?? thread.dataset.after)

function endAccess() {
  const banner = Object.assign(document.createElement('p'), { className: 'banner', role: 'alert' })
  banner.textContent = 'You no longer have access to this conversation.'
  // Unsent words stay on the screen, to be copied.
  const unsent = one('#text')?.value ? [one('#reply')] : []
  one('main').replaceChildren(banner, ...unsent)
  one('#mute')?.remove()
}

async function fetchAfter(number) {
  const response = await fetch(location.pathname + '?after=' + number)
  if (response.status === 404) endAccess()
  if (!response.ok) throw new Error('The page answered ' + response.status)
  const page = new DOMParser().parseFromString(await response.text(), 'text/html')
  showLocalTimes(page)
  one('.unread', page)?.remove()
  return page
}

function showChanges(page) {
  title = page.title
  for (const fresh of all('[data-refresh], #thread > li', page)) {
    const shown = document.getElementById(fresh.id)
    if (shown && !shown.isEqualNode(fresh)) shown.replaceWith(fresh)
  }
  one('#reply').hidden = !one('#closed').hidden && !one('#text').value
}

async function reloadShown() {
  let after = Number(thread.dataset.after)
  do {
    const page = await fetchAfter(after)
    after = Number(one('#thread > li:last-child', page)?.dataset.number ?? Infinity)
    showChanges(page)
  } while (after < lastShown())
}

async function appendNew() {
  const root = document.documentElement
  const isFollowing = root.scrollHeight - scrollY - innerHeight < 160
  const fresh = all('#thread > li', await fetchAfter(lastShown()))
  thread.append(...fresh)
  if (isFollowing) scrollTo(0, root.scrollHeight)
  return fresh.length
}

// Fetching marks messages read, so a page that nobody is looking at only counts them.
async function catchUp() {
  if (!document.hidden) {
    if (news.stale) {
      news.stale = false
      await reloadShown().catch((error) => {
        news.stale = true
        throw error
      })
    }
    while (isAtEnd && news.messages > lastShown() && (await appendNew()));
  }
  const unseen = isAtEnd ? news.messages - lastShown() : 0
  document.title = unseen > 0 ? '(' + unseen + ') ' + title : title
}

function refresh() {
  const tryLater = () => thread.isConnected && setTimeout(refresh, 5000)
  refreshes = refreshes.then(catchUp).catch(tryLater)
}

function listen(path, failures = 0) {
  const socket = new WebSocket(location.origin.replace('http', 'ws') + path)
  socket.onmessage = ({ data }) => {
    const update = JSON.parse(data)
    news.messages = Math.max(news.messages, update.messages)
    // Anything may have changed while there was no socket.
    news.stale ||= update.stale || failures > 0
    failures = 0
    refresh()
  }
  socket.onclose = async ({ code }) => {
    if (code === ${ACCESS_ENDED}) return endAccess()
    // A refused socket gives no reason, so the page is asked.
    const answer = failures > 0 && (await fetch(location.pathname, { method: 'HEAD' }).catch(() => {}))
    if (answer?.status === 404) return endAccess()
    const wait = Math.min(30000, 1000 * 2 ** failures) * (0.5 + Math.random())
    // A page that was closed as one too many does not push out another until it is looked at.
    const again = () =>
      document.hidden && code === 1008 ? setTimeout(again, wait) : listen(path, failures + 1)
    setTimeout(again, wait)
  }
}
`

const REPLY_BOX = `
// The key leaves out the link's signature. Storage may be switched off.
const draftKey = 'draft:' + location.pathname.replace(/[.][^.]*$/, '')
const withStorage = (use) => {
  try {
    return use(sessionStorage)
  } catch {}
}

async function post(form) {
  const body = new FormData(form)
  const limit = Number(form.dataset.maxBytes)
  if (body.getAll('files').reduce((sum, file) => sum + file.size, 0) > limit) {
    return 'At most ' + limit / 2 ** 20 + ' MiB can be sent at once.'
  }
  try {
    const headers = { accept: 'application/json' }
    const response = await fetch(form.action, { method: 'POST', body, headers })
    return response.status === 204 ? undefined : (await response.json()).detail || 'Try again.'
  } catch {
    return 'No answer came. Send it again: it will not be posted twice.'
  }
}

function enhanceReplyBox(form) {
  const { text, files, detach, nonce } = form.elements
  const button = one('[type=submit]', form)
  const saveDraft = () => withStorage((storage) => storage.setItem(draftKey, text.value))
  const setBusy = (isBusy) => {
    text.readOnly = isBusy
    button.ariaDisabled = isBusy
    button.textContent = isBusy ? 'Sending…' : 'Send'
  }

  text.value ||= withStorage((storage) => storage.getItem(draftKey)) ?? ''
  text.oninput = saveDraft
  text.onkeydown = ({ key, ctrlKey, metaKey }) => {
    if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit()
  }
  files.onchange = () => (detach.hidden = files.files.length === 0)
  detach.onclick = () => {
    files.value = ''
    detach.hidden = true
    text.focus()
  }
  // A double click's second half may come after the answer, and would send an empty form.
  button.onclick = (event) => event.detail < 2
  form.onsubmit = async (event) => {
    event.preventDefault()
    if (text.readOnly) return
    setBusy(true)
    const fault = await post(form)
    setBusy(false)
    one('[role=alert]', form).textContent = fault ?? ''
    if (fault) return
    text.value = ''
    detach.click()
    nonce.value = crypto.getRandomValues(new Uint32Array(4)).join('-')
    saveDraft()
    if (!isAtEnd) return location.assign(location.pathname)
    news.messages = Math.max(news.messages, lastShown() + 1)
    refresh()
  }
}
`

const START = `
showLocalTimes(document)
const live = one('[data-live]')
if (live) {
  enhanceReplyBox(one('#reply'))
  listen(live.dataset.live)
  document.addEventListener('visibilitychange', refresh)
  if (!location.hash && !location.search) (one('.unread') ?? thread.lastElementChild)?.scrollIntoView()
}
`

export const SCRIPT = LOCAL_TIMES + LIVE_THREAD + REPLY_BOX + START
