const THEME = `
:root {
  --page: #f7f6f3; --card: #fff; --sunk: #efede8; --line: #e2dfd8; --rim: #d0ccc3; --edge: #8b8880;
  --ink: #1e2128; --quiet: #5d616b; --link: #1a56c0; --accent: #1d5fd1; --mine: #e4edfd;
  --good: #17603a; --good-bg: #e0f3e7; --warn: #734b00; --warn-bg: #fcf0d2;
  --bad: #a11d1d; --bad-bg: #fde7e4; --tone-ink: 27%; --tone-bg: 89%;
  --shadow: 0 1px 2px #1e21280d;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #14161a; --card: #1d2026; --sunk: #272b33; --line: #30353e; --rim: #454b57; --edge: #747b88;
    --ink: #e9eaed; --quiet: #a4aab5; --link: #93b8ff; --accent: #2f6bd8; --mine: #1f3050;
    --good: #8fdcae; --good-bg: #173424; --warn: #f2cd7d; --warn-bg: #3a2e12;
    --bad: #ffaaa2; --bad-bg: #451e1c; --tone-ink: 84%; --tone-bg: 24%;
    --shadow: none;
  }
}
`

const BASE = `
* { box-sizing: border-box; margin: 0 }
[hidden] { display: none !important }
html { -webkit-text-size-adjust: 100%; scroll-padding: 5rem }
body {
  background: var(--page); color: var(--ink); overflow-wrap: anywhere;
  font: 1rem/1.55 system-ui, -apple-system, "Segoe UI", Roboto, "Noto Sans", sans-serif;
}
h1 { font-size: 1.6rem; line-height: 1.25; letter-spacing: -.015em }
h2 { font-size: 1.1rem; line-height: 1.3 }
h3, h4 { font-size: 1rem }
h1, h2, h3, h4, .strong { font-weight: 650 }
a { color: var(--link); text-underline-offset: .18em }
small { font-size: .82rem; font-weight: 400; color: var(--quiet) }
code, pre { font: .84rem/1.55 var(--mono) }
pre { padding: .8rem 1rem; border-radius: .6rem; background: var(--sunk); white-space: pre-wrap }
summary { cursor: pointer; color: var(--link) }
details[open] > summary { margin-bottom: .6rem }
:focus-visible { outline: 2px solid var(--link); outline-offset: 2px }
.quiet { color: var(--quiet) }
.unseen:not(:focus) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%) }
.narrow, .wide { margin-inline: auto; padding-inline: 1rem; max-width: 46rem }
.wide { max-width: 70rem }
.stack { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; align-content: start }
.spread, .row { display: flex; align-items: center; gap: .5rem .75rem }
.spread { justify-content: space-between }
.row { flex-wrap: wrap }
.bar { background: var(--card); border-bottom: 1px solid var(--line) }
.bar .spread { min-height: 3.5rem }
.brand { display: inline-flex; align-items: center; gap: .55rem; font-weight: 650 }
.card { padding: 1.25rem; border: 1px solid var(--line); border-radius: .9rem; background: var(--card); box-shadow: var(--shadow) }
.solo { display: grid; gap: 1.25rem; max-width: 33rem; margin: min(12vh, 7rem) auto 3rem; padding-inline: 1rem }
.solo .card { padding: clamp(1.25rem, 5vw, 2rem) }
.solo h1 { font-size: 1.4rem }
.banner { padding: .65rem .9rem; border-radius: .6rem; background: var(--sunk); font-size: .93rem }
.banner:empty { position: absolute; padding: 0 }
.good { color: var(--good); background: var(--good-bg) }
.warn { color: var(--warn); background: var(--warn-bg) }
.bad { color: var(--bad); background: var(--bad-bg) }
.pager { display: flex; justify-content: center; gap: 1.5rem; font-size: .93rem }
.pager a { padding-block: .4rem }
`

const CONTROLS = `
button, .button, ::file-selector-button {
  display: inline-block; flex: none; padding: .55rem 1.1rem; border: 1px solid var(--rim); border-radius: .6rem;
  background: var(--card); color: var(--ink); font: inherit; font-weight: 550; text-decoration: none; cursor: pointer;
}
button:hover, .button:hover, ::file-selector-button:hover { border-color: var(--edge) }
.small, ::file-selector-button { padding: .35rem .8rem; font-size: .88rem }
.primary { border-color: var(--accent); background: var(--accent); color: #fff }
.primary:hover { border-color: var(--accent); filter: brightness(.93) }
[aria-disabled=true] { cursor: progress }
input, select, textarea { min-width: 0; font: inherit; color: inherit }
input:not([type=file]), select, textarea {
  width: 100%; padding: .55rem .75rem; border: 1px solid var(--edge); border-radius: .6rem; background: var(--card);
}
input[type=file] { max-width: 100%; color: var(--quiet); font-size: .88rem }
::file-selector-button { margin-inline-end: .6rem }
::placeholder { color: var(--quiet) }
textarea { display: block; resize: vertical }
.field { display: grid; gap: .3rem; min-width: 0 }
.field > span { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; column-gap: 1rem; font-size: .92rem; font-weight: 600 }
`

const THREAD = `
.conversation { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.5rem; padding-block: 2rem }
.heading { display: grid; gap: .35rem }
.heading h1 { justify-self: start }
.thread { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.1rem; padding: 0; list-style: none }
.thread:empty::before { content: "No messages yet."; color: var(--quiet) }
.message { display: grid; grid-template-columns: 2.25rem minmax(0, 1fr); column-gap: .65rem; justify-items: start }
.message > .byline, .message > .bubble { grid-column: 2 }
.message.mine { justify-items: end }
.avatar {
  display: grid; place-items: center; grid-row: span 2; width: 2.25rem; height: 2.25rem; margin-top: .2rem; border-radius: 50%;
  color: hsl(var(--hue) 55% var(--tone-ink)); background: hsl(var(--hue) 48% var(--tone-bg));
  font-size: .9rem; font-weight: 650; text-transform: uppercase;
}
.tone-0 { --hue: 340 } .tone-1 { --hue: 24 } .tone-2 { --hue: 160 }
.tone-3 { --hue: 268 } .tone-4 { --hue: 200 } .tone-5 { --hue: 48 }
.byline { margin: 0 .25rem .25rem; font-size: .9rem; font-weight: 600 }
.byline time { margin-inline-start: .3rem; color: var(--quiet); font-size: .8rem; font-weight: 400; white-space: nowrap; display: inline-block }
.bubble {
  display: grid; grid-template-columns: minmax(0, 1fr); gap: .6rem; padding: .7rem 1rem;
  border: 1px solid var(--line); border-radius: 1rem; background: var(--card); box-shadow: var(--shadow);
}
.message .bubble { max-width: min(100%, 36rem); border-start-start-radius: .3rem }
.mine .bubble { border-color: transparent; border-radius: 1rem; border-start-end-radius: .3rem; background: var(--mine); box-shadow: none }
.card > .bubble { background: var(--page); box-shadow: none }
/* The clip keeps stacked accents off other people's words. */
.text { overflow: clip; overflow-clip-margin: .25rem }
.text > * + *, .text :is(blockquote, details) > * + * { margin-top: .65rem }
.text :is(ul, ol) { padding-inline-start: 1.5rem }
.text ul { list-style: disc }
.text blockquote { padding-inline-start: .75rem; border-inline-start: 2px solid var(--edge); color: var(--quiet) }
.text pre { padding: .5rem .7rem }
.text details { color: var(--quiet); font-size: .9rem }
.text summary { width: fit-content; color: inherit; font-size: .82rem; line-height: 1.5rem }
.text details[open] > summary { margin-bottom: 0 }
.plain-text { unicode-bidi: plaintext }
.note { color: var(--quiet); font-size: .85rem; font-style: italic }
.files { display: flex; flex-wrap: wrap; align-items: start; gap: .5rem }
.files:empty { display: none }
.file { max-width: 100%; border: 1px solid var(--line); border-radius: .6rem; background: var(--page); font-size: .9rem; text-decoration: none; overflow: hidden }
.file:hover { border-color: var(--edge) }
.file span { display: block; padding: .4rem .7rem }
.file small { margin-inline-start: .25rem; white-space: nowrap }
.file img { display: block; width: 16rem; min-width: 100%; max-width: 100%; height: 10rem; object-fit: cover }
.unread { display: flex; align-items: center; gap: .75rem; grid-column: 1 / -1; width: 100%; margin-bottom: .75rem; color: var(--link); font-size: .8rem; font-weight: 600 }
.unread::before, .unread::after { content: ""; flex: 1; border-top: 1px solid; opacity: .35 }
.reply { display: grid; grid-template-columns: minmax(0, 1fr); gap: .5rem; padding: .75rem; border: 1px solid var(--edge); border-radius: 1rem; background: var(--card) }
.reply:has(textarea:focus) { outline: 2px solid var(--link); outline-offset: -1px }
.reply textarea { min-height: 5rem; max-height: 60vh; padding: .25rem; border: 0; outline: 0; resize: none; field-sizing: content }
.reply [type=submit] { margin-inline-start: auto }
.footnote { color: var(--quiet); font-size: .82rem; text-align: center; text-wrap: balance }
`

const CONSOLE = `
.tabs { display: flex; flex-wrap: wrap; column-gap: 1.4rem }
.tabs a { padding-block: .5rem; border-bottom: 2px solid transparent; color: var(--quiet); font-size: .94rem; font-weight: 550; text-decoration: none }
.tabs a:hover, .tabs [aria-current] { color: var(--ink) }
.tabs [aria-current] { border-color: var(--accent) }
.desk { gap: 1.25rem; padding-block: 2rem 4rem }
.title { flex-wrap: wrap; align-items: start; gap: .9rem 2rem }
.title .heading { flex: 1 1 18rem }
.wrapping { flex-wrap: wrap }
.chips a { padding: .25rem .8rem; border: 1px solid var(--line); border-radius: 1rem; background: var(--card); color: var(--ink); font-size: .88rem; text-decoration: none }
.chips [aria-current] { border-color: var(--ink); background: var(--ink); color: var(--page) }
.search input { flex: 1; max-width: 26rem }
.badge { display: inline-block; flex: none; padding: .05rem .55rem; border-radius: 1rem; font-size: .78rem; font-weight: 600; white-space: nowrap }
.plain { color: var(--quiet); background: var(--sunk) }
.list { padding: 0; list-style: none; overflow: hidden }
.list > li { position: relative; display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .15rem 1rem; align-items: start; padding: .85rem 1.25rem }
.list > li + li { border-top: 1px solid var(--line) }
.list .under { grid-column: 1 / -1; color: var(--quiet); font-size: .9rem }
.list .side { color: var(--quiet); font-size: .84rem; line-height: 1.8; white-space: nowrap }
.list .whole { color: inherit; font-weight: 600; text-decoration: none }
.list .whole::after { content: ""; position: absolute; inset: 0 }
.list > li:has(.whole:hover) { background: var(--page) }
.list > li:has([aria-current]) { background: var(--mine) }
.preview { unicode-bidi: plaintext; text-align: left }
.clipped { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.empty { justify-items: center; padding-block: 3rem; color: var(--quiet); text-align: center }
.facts { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: .35rem 1.25rem; font-size: .92rem }
.facts dt { color: var(--quiet); white-space: nowrap }
.columns, .pair { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.25rem; align-items: start }
.deliveries { display: grid; gap: .35rem; padding: .6rem 0 0; border-top: 1px solid var(--line); font-size: .85rem; list-style: none }
.desk .message .bubble { width: 100%; max-width: none }
.form { max-width: 44rem }
.mail { display: block; width: 100%; height: 23rem; border: 1px solid var(--line); border-radius: .6rem; background: Canvas; resize: vertical }
@media (min-width: 56rem) {
  .columns { grid-template-columns: minmax(0, 1fr) 22rem }
  .columns.index { grid-template-columns: 21rem minmax(0, 1fr) }
  .columns.reference { grid-template-columns: 12rem minmax(0, 1fr) }
  .pair { grid-template-columns: repeat(2, minmax(0, 1fr)) }
  .contents { position: sticky; top: 1.5rem; flex-direction: column; align-items: start }
}
@media (max-width: 55.99rem) {
  .tabs { column-gap: 1rem }
  .card:not(.list), .list > li { padding-inline: 1rem }
  .chips { gap: .4rem }
  .chips a { padding-inline: .65rem }
  .mail { height: 27rem }
  .beside { display: none }
}
`

const REFERENCE = `
.reference section { scroll-margin-top: -3.5rem }
.reference section > h2 { margin-top: 1rem; font-size: 1.3rem }
.contents a { font-size: .94rem; text-decoration: none }
.operations { padding-block: 0 }
.operation + .operation { border-top: 1px solid var(--line) }
.operation > summary { display: grid; grid-template-columns: 4.2rem minmax(0, 1fr) auto; gap: 0 .75rem; align-items: baseline; padding-block: .8rem; color: inherit }
.operation > summary .badge { text-align: center; text-transform: uppercase }
.operation > summary code { font-size: .9rem; font-weight: 600 }
.operation > summary .quiet { grid-column: 2; font-size: .92rem }
.operation > summary::after { content: "+"; grid-area: 1 / 3; color: var(--quiet); font-size: 1.2rem; line-height: 1 }
.operation[open] > summary::after { content: "−" }
.operation pre { font-size: .76rem }
.operation[open] { padding-bottom: 1.25rem }
.fields { font-size: .9rem }
.fields > div { padding-block: .45rem; border-top: 1px solid var(--line) }
.fields dt code { font-weight: 600 }
.fields dd { color: var(--quiet) }
.fields .fields { margin: .4rem 0 0 1rem; color: var(--ink); font-size: inherit }
`

export const STYLESHEET = THEME + BASE + CONTROLS + THREAD + CONSOLE + REFERENCE
