/** The source of a class whose methods, given as `name(parameters)`, say how they were called. */
export const controllerClass = (name: string, ...signatures: string[]) => `
  export class ${name} {
    constructor(private c, ...dependencies) { this.dependencies = dependencies }
    ${signatures.map((signature) => `${signature} { return { called: '${name}.${/(\w+)\(/.exec(signature)[1]}', args: [...arguments], params: this.c.req.param(), dependencies: this.dependencies } }`).join('\n')}
  }`

/** A reply of such a method, as `Class.method(arguments)`. */
export const callOf = ({ called, args, error }) =>
  error ? error.code : `${called}(${JSON.stringify(args).slice(1, -1)})`
