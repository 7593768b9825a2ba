import { setTimeout as sleep } from 'node:timers/promises'
import { launch, run, until } from './processes.ts'

const env = { DISPLAY: ':77' }

const xdotool = (...args) => run('xdotool', args, env)

/** A virtual screen and its keyboard. `HOME` is the case's own folder. */
export async function startDesktop() {
  const screen = ['-screen', '0', '1100x900x24', '-nolisten', 'tcp', '-nolock', '-noreset']
  const xvfb = launch('Xvfb', [env.DISPLAY, ...screen])
  // xdotool drops characters that the layout lacks. This one has é and €.
  await until('Xvfb', () => run('setxkbmap', ['us', 'altgr-intl'], env).then(() => true))
  const manager = launch('openbox', [], env)
  const screenshot = (path) => run('import', ['-window', 'root', path], env)

  return {
    env,
    screenshot,
    /** Waits until the window in front has such a title, and has had time to draw. */
    async window(title, beforeEachLook?) {
      async function isInFront() {
        await beforeEachLook?.()
        return title.test(await xdotool('getactivewindow', 'getwindowname'))
      }
      await until(`a window named ${title}`, isInFront).finally(() =>
        screenshot(`${process.env.HOME}/last.png`),
      )
      await sleep(3000)
    },
    async press(...keys) {
      await xdotool('key', '--delay', '120', ...keys)
      await sleep(700)
    },
    click: (x, y) => xdotool('mousemove', x, y, 'click', '1'),
    async type(text) {
      for (const [index, line] of text.split('\n').entries()) {
        if (index > 0) await xdotool('key', 'Return')
        if (line) await xdotool('type', '--delay', '40', line)
      }
      await sleep(700)
    },
    async [Symbol.asyncDispose]() {
      await manager[Symbol.asyncDispose]()
      await xvfb[Symbol.asyncDispose]()
    },
  }
}
