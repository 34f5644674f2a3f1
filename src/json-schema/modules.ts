import { compileSchema } from './compile.ts'
import { lengthToCheckFirst, slowPatternsAt, tagsOf, unboundedPatterns } from './cost.ts'
import { mergeEqual, type SchemaChild, type SchemaNode, toGraph } from './graph.ts'
import { CALL, calleeName, LENGTH_FIRST, TAG } from './keywords.ts'
import { IN_PLACE, type JsonSchema, mapSubschemas } from './walk.ts'

/** A module that the build writes. Modules may import each other in a circle. */
export interface GeneratedModule {
  source: string
  /** The modules whose default exports it uses, by the names that it gives them. */
  imports: Map<string, GeneratedModule>
}

// Below this many keywords, a call and its module are larger than the code that they would save.
const MIN_SHARED_KEYWORDS = 2

function isWorthSharing(node: SchemaNode): boolean {
  return node.children.length > 0 || Object.keys(node.keywords).length >= MIN_SHARED_KEYWORDS
}

/** These keywords must see what the schemas beside them evaluated, which a call would hide. */
const looksSideways = ({ keywords }: SchemaNode): boolean =>
  'unevaluatedProperties' in keywords || 'unevaluatedItems' in keywords

/** Inside a loop, Ajv's code for `contains` gives an empty list the verdict of the list before it. */
const needsOwnFunction = (node: SchemaNode): boolean => looksSideways(node) || 'contains' in node.keywords

/**
 * The validators of a whole table. A schema that appears in several places, by reference or written out again, becomes
 * one module that the others import. So a request evaluates only the modules that its own schema reaches.
 */
export class ValidatorModules {
  #roots = new Map<JsonSchema, SchemaNode>()
  #shared = new Set<SchemaNode>()
  #modules = new Map<SchemaNode, GeneratedModule>()
  #hasSlowPatterns: boolean

  constructor(schemas: JsonSchema[]) {
    for (const schema of new Set(schemas)) {
      try {
        this.#roots.set(schema, toGraph(schema))
      } catch {
        // `moduleOf` reports this error, at the route that has the schema.
      }
    }
    const roots = mergeEqual([...this.#roots.values()])
    this.#roots = new Map([...this.#roots.keys()].map((schema, index) => [schema, roots[index]]))
    const reached = new Set(roots)
    for (const node of reached) {
      for (const child of node.children) {
        // Every cycle has a node that is reached twice, so none is inlined for ever.
        if ((reached.has(child) && isWorthSharing(child)) || needsOwnFunction(child)) this.#shared.add(child)
        reached.add(child)
      }
    }
    this.#hasSlowPatterns = [...reached].some((node) => slowPatternsAt(node).length)
  }

  /** The module whose default export checks a value against one of the table's schemas. Throws a ConfigError. */
  moduleOf(schema: JsonSchema, part: string): GeneratedModule {
    const unwritten: [SchemaNode, GeneratedModule][] = []
    const reserve = (node: SchemaNode): GeneratedModule => {
      const module = this.#modules.get(node) ?? { source: '', imports: new Map() }
      if (!this.#modules.has(node)) unwritten.push([node, module])
      this.#modules.set(node, module)
      return module
    }
    const root = reserve(this.#roots.get(schema) ?? toGraph(schema))
    for (const [node, module] of unwritten) {
      const callees: SchemaNode[] = []
      module.source = compileSchema(this.#spell(node, callees, false), node.dialect, part)
      for (const [index, callee] of callees.entries()) module.imports.set(calleeName(index), reserve(callee))
    }
    return root
  }

  /** The patterns of one of the table's schemas that a long string makes slow, where nothing bounds its length. */
  slowPatternsOf(schema: JsonSchema): string[] {
    return this.#hasSlowPatterns ? unboundedPatterns(this.#roots.get(schema) ?? toGraph(schema)) : []
  }

  /** A node as a schema again, in which each shared part is a call to one of `callees`. */
  #spell(node: SchemaNode, callees: SchemaNode[], isWatched: boolean): JsonSchema {
    const tags = tagsOf(node)
    const spelled = mapSubschemas(node.keywords, (slot, keyword) => {
      const { child: index, default: filled } = slot as SchemaChild
      const child = node.children[index]
      const mustInline = (isWatched || looksSideways(node)) && IN_PLACE.includes(keyword)
      const isCalled = this.#shared.has(child) && !mustInline
      if (isCalled && !callees.includes(child)) callees.push(child)
      return {
        ...(isCalled ? { [CALL]: callees.indexOf(child) } : this.#spell(child, callees, mustInline)),
        ...(filled !== undefined && { default: filled }),
        ...(tags.has(index) && { [TAG]: tags.get(index) }),
      }
    })
    const length = lengthToCheckFirst(node)
    return length === undefined ? spelled : { ...spelled, [LENGTH_FIRST]: length }
  }
}
