import { diffTables } from '../../src/reports/diff/diff.ts'
import { Side } from '../../src/reports/diff/side.ts'
import { explain } from '../../src/reports/explain/explain.ts'
import { loadProbe } from '../../src/reports/explain/load-probe.ts'
import { compileProject, diagnose, project } from './project.ts'

export const findings = async (table: string, files = {}) =>
  (await diagnose(table, files)).map(
    ({ file, line, severity, code }) => `${file}:${line} ${severity} ${code}`,
  )

export async function explainer(root: string) {
  const compiled = await compileProject(root)
  const probe = await loadProbe(compiled)
  return (url: string, method = 'GET') => explain(compiled, probe, method, url)
}

export async function changesBetween(...projects: [table: string, files?: Record<string, string>][]) {
  const [before, after] = await Promise.all(
    projects.map(async ([table, files]) => {
      const compiled = await compileProject(project(table, files))
      return new Side(compiled.table, compiled.ranking, compiled.build)
    }),
  )
  return diffTables(before, after)
}
