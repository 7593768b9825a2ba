import { setTimeout as sleep } from 'node:timers/promises'
import { run, until, writeFiles } from './processes.ts'

export const VIM = 'vim -u NONE -i NONE -n -N'

/** Runs a command in a tmux server of its own. `HOME` is the case's own folder. */
export async function startTerminal(command, env = {}) {
  const { HOME } = process.env
  const tmux = (...args) => run('tmux', ['-u', '-S', `${HOME}/tmux`, ...args], env)
  const screen = () => tmux('capture-pane', '-p')
  await tmux('new-session', '-d', '-x', '100', '-y', '60', command)

  return {
    see: (pattern) => until(`${pattern} on the screen`, async () => pattern.test(await screen())),
    async press(...keys) {
      await tmux('send-keys', ...keys)
      await sleep(400)
    },
    type: (text) => tmux('send-keys', '-l', text.replaceAll('\n', '\r')),
    async [Symbol.asyncDispose]() {
      writeFiles(HOME, { 'last.txt': await screen() })
      await tmux('kill-server')
    },
  }
}

/** Types an answer into a draft that is open in vim, and saves it. */
export async function answerInVim(terminal, { top, below, inline = [] }) {
  await terminal.see(/^~ *$/m)
  const edits = [
    top && `ggO${top}\n`,
    below && `G?^>\no\n${below}`,
    ...inline.map(({ under, words }) => `/${under}\no\n${words}\n`),
  ]
  for (const edit of edits.filter(Boolean)) {
    await terminal.type(edit)
    await terminal.press('Escape')
  }
  await terminal.type(':wq\n')
}
