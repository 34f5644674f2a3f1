import type { Parameter, Route } from '../../model/table.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { looseName } from '../../runtime/url/route-path.ts'
import { validatedSources } from './argument-sources.ts'
import type { MethodTarget } from './build.ts'
import type { Argument } from './worker.ts'

/** The route's values that a method takes by position, if it does. */
export function passedValues(target: MethodTarget, route: Route | undefined): string[] | undefined {
  const parameters = route?.parameters.filter((parameter) => !parameter.split && !parameter.inHost) ?? []
  const { pass = target.pass, bind, syntax, defaults = {} } = route?.options ?? {}
  const byPosition = (bind ?? (syntax === 'tessera' ? 'position' : 'name')) === 'position'
  if (!pass) return byPosition ? parameters.map((parameter) => parameter.name) : undefined
  const known = [...(route?.parameters ?? []).map((parameter) => parameter.name), ...Object.keys(defaults)]
  return pass.map((name) => {
    // A placeholder may also be matched by its type, if no other placeholder has that type.
    const typed = parameters.filter((parameter) => parameter.typeName === name)
    if (known.includes(name) || typed.length === 1) return known.includes(name) ? name : typed[0].name
    throw new ConfigError(
      'target',
      `"${name}" is to be passed, and the route has no such value.`,
      suggest(name, known),
    )
  })
}

/** Says for each of a method's parameters what the path has for it. The body and query supply the others. */
export function bindArguments(target: MethodTarget, route: Route | undefined): Argument[] {
  const { parameters, place } = target.method
  const declared = parameters.map(({ unreadType, ...argument }): Argument => argument)
  const sourcesOf = validatedSources(route)
  const captured: Parameter[] = route?.parameters ?? []
  const passed = passedValues(target, route)
  const names = [
    ...captured.flatMap((each) => [each.name, ...Object.keys(each.segments ?? {})]),
    ...Object.keys(route?.options.defaults ?? {}),
  ]
  const unnamed =
    passed ?? captured.filter((each) => /^\d+$/.test(each.name) && !each.split).map((each) => each.name)
  const hasStar = captured.some((each) => each.split)
  // A rest parameter gets the whole wildcard, unless values are being passed in order.
  const sharesStar = passed !== undefined || !declared.some((each) => each.rest)
  let [next, segment] = [0, 0]

  return declared.map((argument) => {
    if (argument.context) return argument
    const named = passed
      ? undefined
      : (names.find((name) => name === argument.name) ??
        names.find((name) => looseName(name) === looseName(argument.name)))
    if (argument.rest) {
      const spanning =
        named ??
        (passed
          ? undefined
          : captured.find(
              (each) => each.rest && !each.split && !declared.some(({ name }) => name === each.name),
            )?.name)
      if (spanning) return { ...argument, keys: [spanning], split: true }
      return { ...argument, keys: unnamed.slice(next), segment: hasStar ? segment : undefined }
    }
    const key = named ?? unnamed[next++]
    // A converter decides its value's type.
    const { validated, isNamed } = sourcesOf(argument.name, key)
    if (key !== undefined)
      return captured.some((each) => each.name === key && each.parse)
        ? { name: argument.name, types: [], optional: argument.optional, keys: [key], validated }
        : { ...argument, keys: [key], validated }
    if (!argument.name)
      throw new ConfigError(
        'target',
        `A parameter of ${target.method.name} (${place}) is destructured, so it has no name to be bound by.`,
        'Give it a name.',
      )
    return { ...argument, segment: hasStar && sharesStar && !isNamed ? segment++ : undefined, validated }
  })
}

/** Whether a schema or a converter is responsible for checking an argument's value. */
export function isChecked({ keys, segment, validated, rest }: Argument, route: Route | undefined): boolean {
  if (!keys) return segment === undefined && validated !== undefined
  return !rest && (route?.parameters.some(({ name, parse }) => parse && keys.includes(name)) ?? false)
}
