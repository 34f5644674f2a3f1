export { default } from '../.turnout/worker.js'
export { Inventory } from './handlers/inventory.ts'
