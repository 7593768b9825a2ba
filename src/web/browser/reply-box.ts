import { get } from './dom.ts'

/** Sends the form without leaving the page, and keeps its draft over a reload. */
export function enhanceReplyBox(form: HTMLFormElement, onSent: (isHeld: boolean) => void): void {
  const text = get<HTMLTextAreaElement>('[name=text]', form)
  const files = get<HTMLInputElement>('[name=files]', form)
  const nonce = get<HTMLInputElement>('[name=nonce]', form)
  const detach = get('[name=detach]', form)
  const button = get('[type=submit]', form)
  const label = button.textContent
  const saveDraft = (): void => withStorage((storage) => storage.setItem(draftKey(), text.value))
  const setBusy = (isBusy: boolean): void => {
    text.readOnly = isBusy
    button.ariaDisabled = String(isBusy)
    button.textContent = isBusy ? (form.dataset.sending ?? label) : label
  }

  text.value ||= withStorage((storage) => storage.getItem(draftKey())) ?? ''
  text.oninput = saveDraft
  text.onkeydown = ({ key, ctrlKey, metaKey }) => {
    if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit()
  }
  files.onchange = () => {
    detach.hidden = !files.files?.length
  }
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
    const { error, isHeld = false } = await post(form)
    setBusy(false)
    get('[role=alert]', form).textContent = error ?? ''
    if (error !== undefined) return
    text.value = ''
    detach.click()
    nonce.value = crypto.getRandomValues(new Uint32Array(4)).join('-')
    saveDraft()
    onSent(isHeld)
  }
}

/** The key leaves out the link's signature. */
const draftKey = (): string => `draft:${location.pathname.replace(/[.][^.]*$/, '')}`

/** Storage may be switched off. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(sessionStorage)
  } catch {
    return undefined
  }
}

async function post(form: HTMLFormElement): Promise<{ error?: string; isHeld?: boolean }> {
  const { limits = '', noAnswer = '' } = form.dataset
  const body = new FormData(form)
  const limit = Number(form.dataset.maxBytes)
  const files = body.getAll('files').filter((file) => file instanceof File)
  if (files.reduce((sum, { size }) => sum + size, 0) > limit) {
    return { error: limits }
  }
  try {
    const headers = { accept: 'application/json' }
    const response = await fetch(form.action, { method: 'POST', body, headers })
    if ([202, 204].includes(response.status)) return { isHeld: response.status === 202 }
    const { detail }: { detail?: string } = await response.json()
    return { error: detail || noAnswer }
  } catch {
    return { error: noAnswer }
  }
}
