import { html, type TemplateResult } from 'lit'

const PATHS = {
  back: 'M15 5l-7 7 7 7',
  down: 'M5 9l7 7 7-7',
  remove: 'M6 6l12 12M18 6L6 18',
  search: 'M17 10.5a6.5 6.5 0 1 1-13 0a6.5 6.5 0 1 1 13 0M15.5 15.5L20 20',
  clip: 'M17 7v9a5 5 0 0 1-10 0V6.5a3.5 3.5 0 0 1 7 0V16a2 2 0 0 1-4 0V8',
  bell: 'M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4zM10 21h4',
  muted: 'M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4zM10 21h4M3 3l18 18',
}

export const icon = (name: keyof typeof PATHS): TemplateResult =>
  html`<svg class="icon ${name}" viewBox="0 0 24 24" aria-hidden="true"><path d=${PATHS[name]}></path></svg>`
