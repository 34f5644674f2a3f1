export { default, TurnoutQuota } from '../.turnout/worker.js'
