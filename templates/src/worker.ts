export { default } from '../.turnout/worker.js'
