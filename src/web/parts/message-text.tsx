/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { raw } from 'hono/html'
import type { FC } from 'hono/jsx'
import { messageHtml, type Words } from '../../mail/render/index.ts'
import { usePhrases } from './look.ts'

/** The words of a message or of a held mail, with the quoted part folded below them. */
export const MessageText: FC<Words> = ({ text, quoted }) =>
  text || quoted ? <div class="text">{raw(messageHtml({ text, quoted }, usePhrases()))}</div> : null
