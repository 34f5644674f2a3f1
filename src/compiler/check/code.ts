import type { RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { checkPreload } from '../../project/load/preload.ts'
import { checkProvide } from '../context-variables.ts'
import { checkExports } from './exports.ts'
import { checkNextCalls } from './next-calls.ts'

/** Every check that needs the project's code. Returns the text of all of it that the worker will hold. */
export async function checkCode(table: RouteTable, build: Build): Promise<string[]> {
  const code = await checkExports(build)
  if (!build.report.failed) checkPreload(table, build)
  checkNextCalls(table, code, build)
  checkProvide(table.settings.provide)
  return code
}
