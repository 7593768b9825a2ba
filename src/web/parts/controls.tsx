/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC, PropsWithChildren } from 'hono/jsx'
import { randomId } from '../../lib/crypto.ts'

/** See `receiptFor`. A form that is shown again after an error keeps its nonce. */
export const Nonce: FC<{ value?: string | undefined }> = ({ value }) => (
  <input type="hidden" name="nonce" value={value || randomId()} />
)

/** Always there, even when empty, since a screen reader announces only a change to it. */
export const Alert: FC<{ text?: string | undefined }> = ({ text }) => (
  <p class="banner bad" role="alert">
    {text}
  </p>
)

export const Field: FC<PropsWithChildren<{ label: string; hint?: string }>> = (props) => (
  // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child
  <label class="field">
    <span>
      {props.label} {props.hint && <small>{props.hint}</small>}
    </span>
    {props.children}
  </label>
)

interface TextAreaProps {
  name: string
  value?: string | undefined
  rows: number
  id?: string
  placeholder?: string
}

/** HTML drops a line break that comes first in a textarea, so one is put there to be dropped. */
export const TextArea: FC<TextAreaProps> = ({ value = '', ...attributes }) => (
  <textarea dir="auto" {...attributes}>
    {`\n${value}`}
  </textarea>
)
