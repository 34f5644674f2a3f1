import { writeSync } from 'node:fs'
import { Worker } from 'node:worker_threads'
import { phases } from '../project/phases.ts'

const QUIET_MS = 2000
const ERASE_LINE = '\r\x1b[K'

// The progress line's state, as one number that both threads can change.
const [BLANK, DRAWING, DRAWN, OVER] = [0, 1, 2, 3]

// Draws from another thread: a check keeps the main thread busy, so no timer would fire there.
const PAINTER = `
  const { parentPort, workerData: { state, start, columns } } = process.getBuiltinModule('node:worker_threads')
  const { writeSync } = process.getBuiltinModule('node:fs')
  let phase = ''
  parentPort.on('message', (name) => { phase = name })
  setInterval(() => {
    const elapsed = Date.now() - start
    const was = Atomics.load(state, 0)
    if (elapsed < ${QUIET_MS} || was === ${OVER} || Atomics.compareExchange(state, 0, was, ${DRAWING}) !== was) return
    try {
      writeSync(2, ${JSON.stringify(ERASE_LINE)} + (phase + '... ' + Math.floor(elapsed / 1000) + ' s').slice(0, columns - 1))
    } finally {
      Atomics.store(state, 0, ${DRAWN})
      Atomics.notify(state, 0)
    }
  }, 200)`

/** One line of stderr with the phase and the time so far. It appears only if the work is slow. */
class ProgressLine {
  #state = new Int32Array(new SharedArrayBuffer(4))
  #painter = new Worker(PAINTER, {
    eval: true,
    execArgv: [],
    workerData: { state: this.#state, start: Date.now(), columns: process.stderr.columns || 80 },
  })

  constructor() {
    // A build must not fail, or stay alive, for its progress line.
    this.#painter.on('error', () => {}).unref()
  }

  show(phase: string): void {
    this.#painter.postMessage(phase)
  }

  /** Nothing is drawn after this returns. */
  erase(): void {
    for (;;) {
      Atomics.wait(this.#state, 0, DRAWING)
      if (Atomics.compareExchange(this.#state, 0, BLANK, OVER) === BLANK) break
      if (Atomics.compareExchange(this.#state, 0, DRAWN, OVER) === DRAWN) {
        writeSync(2, ERASE_LINE)
        break
      }
    }
    void this.#painter.terminate()
  }
}

/** From now on, a build that takes more than two seconds shows its progress, if stderr is a terminal. */
export function showProgress(): void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return
  const open: string[] = []
  let line: ProgressLine | undefined
  phases.subscribe((name) => {
    if (name === undefined) open.pop()
    else open.push(name as string)
    const current = open.at(-1)
    if (current) {
      line ??= new ProgressLine()
      line.show(current)
    } else {
      line?.erase()
      line = undefined
    }
  })
}
