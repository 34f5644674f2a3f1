// Reads the options that the config's types declare, each with its JSDoc.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseSync } from 'oxc-parser'
import { isBuilderModule } from '../../src/project/package-files.ts'

const SRC = join(import.meta.dirname, '../../src')
/** These describe code, values and inference. Any other type with members is taken for options. */
const OTHER_FILES =
  /^config.(code|generated-types|handler|pattern-types|route-handler|schema-types|signatures|source|surroundings|values)\.ts$/

const names = readdirSync(SRC, { recursive: true, encoding: 'utf8' }).filter((name) =>
  isBuilderModule(join(SRC, name)),
)

export const configFiles = names.map((name) => {
  const text = readFileSync(join(SRC, name), 'utf8')
  const { program, comments } = parseSync(name, text)
  const commentBefore = (node) =>
    comments.find(
      ({ value, end }) => value.startsWith('*') && end <= node.start && !text.slice(end, node.start).trim(),
    )
  /** The JSDoc of a node, on one line. */
  const docOf = (node) =>
    (commentBefore(node)?.value ?? '')
      .replace(/^\s*\*/gm, '')
      .replace(/\s+/g, ' ')
      .trim()
  const exported = program.body.filter((node) => node.type === 'ExportNamedDeclaration' && node.declaration)
  return { name, exported, docOf }
})

/** The members of a type as `[path, node]`, with those of the object types that are written inside it. */
function membersOf(node, path = '') {
  switch (node.type) {
    case 'TSInterfaceDeclaration':
      return node.body.body.flatMap((member) => membersOf(member))
    case 'TSTypeLiteral':
      return node.members.flatMap((member) => membersOf(member, path))
    case 'TSPropertySignature': {
      const own = path ? `${path}.${node.key.name}` : node.key.name
      // A JWK's members are not Turnout's.
      return [[own, node], ...(own === 'publicKey' ? [] : membersOf(node.typeAnnotation, own))]
    }
    case 'TSUnionType':
    case 'TSIntersectionType':
      return node.types.flatMap((type) => membersOf(type, path))
    case 'TSArrayType':
      return membersOf(node.elementType, `${path}[]`)
    case 'TSTypeReference':
      return node.typeArguments?.params.flatMap((type) => membersOf(type, `${path}.*`)) ?? []
    default:
      return node.typeAnnotation ? membersOf(node.typeAnnotation, path) : []
  }
}

const isBuilt = (declaration, members) =>
  declaration.id.name.endsWith('Entry') || members.some(([path]) => path === 'kind')

export const declaredOptions = configFiles
  .filter(({ name }) => !OTHER_FILES.test(name))
  .flatMap(({ name: file, exported, docOf }) =>
    exported.flatMap(({ declaration }) => {
      if (!declaration.type.startsWith('TS') || declaration.id.name === 'Identity') return []
      const members = membersOf(declaration)
      if (isBuilt(declaration, members)) return []
      return members.map(([path, node]) => {
        const [meaning, byDefault] = docOf(node)
          .replace(/\s*@example.*/, '')
          .split(/\s*Default: /)
        return { file, type: declaration.id.name, path, node, meaning, byDefault }
      })
    }),
  )
