import type { Site } from '../feature-kit/feature.ts'
import { Operation } from '../feature-kit/operation.ts'
import { policiesAt } from '../features/policies.ts'
import { featureOf } from '../features/targets.ts'
import type { Components } from '../json-schema/components.ts'
import type { Route } from '../model/table.ts'
import { type OperationObject, type ParameterObject, withConditions } from './conditions.ts'

/** An operation, without its path parameters. */
export async function describeOperation(
  site: Site,
  method: string,
  components: Components,
): Promise<OperationObject> {
  const route = site.route as Route
  const operation = new Operation(route, method, components)
  for (const [policy, value] of policiesAt(site)) await policy.openapi(value, site, operation)
  await featureOf(route.target).openapi(route.target, site, operation)

  const { parameters, requestBody, security, successes, errors } = operation
  const failures = [...errors, 'default'].map((status) => [status, { $ref: '#/components/responses/Error' }])
  const own = (route.options.meta?.openapi ?? {}) as { responses?: object }
  const declaresSuccess = Object.keys(own.responses ?? {}).some((status) => /^[23]/.test(status))
  const responses = { ...(!declaresSuccess && successes), ...Object.fromEntries(failures), ...own.responses }
  return {
    parameters: withConditions(parameters as ParameterObject[], route.conditions),
    ...(requestBody && { requestBody: requestBody as OperationObject['requestBody'] }),
    ...(security && { security }),
    ...own,
    ...{ responses },
  }
}
