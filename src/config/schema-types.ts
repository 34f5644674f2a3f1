import type { Unchecked } from './handler.ts'

// What json-schema/to-type.ts writes at build time, for the keywords that are cheap to read in the type checker.

interface Scalars {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

export type Flat<Members> = { [Key in keyof Members]: Members[Key] } & {}

type RequiredKeys<Schema> = Schema extends { required: readonly (infer Key)[] } ? Key : never

type FilledKeys<Properties> = {
  [Key in keyof Properties]: Properties[Key] extends { default: unknown } ? Key : never
}[keyof Properties]

type Members<Properties, Present> = Flat<
  { -readonly [Key in keyof Properties & Present]: JsonSchemaType<Properties[Key]> } & {
    -readonly [Key in Exclude<keyof Properties, Present>]?: JsonSchemaType<Properties[Key]>
  }
>

type Named<Type, Schema> = Type extends keyof Scalars
  ? Scalars[Type]
  : Type extends 'array'
    ? (Schema extends { items: infer Item } ? JsonSchemaType<Item> : Unchecked)[]
    : Type extends 'object'
      ? Schema extends { properties: infer Properties }
        ? Members<Properties, RequiredKeys<Schema> | FilledKeys<Properties>>
        : Record<string, Unchecked>
      : Unchecked

type JsonSchemaType<Schema> = Schema extends
  | { $ref: unknown }
  | { prefixItems: unknown }
  | { format: 'binary' | 'int64' | 'uint64' }
  ? Unchecked
  : Schema extends { const: infer Value } | { enum: readonly (infer Value)[] }
    ? [Value] extends [Scalars[keyof Scalars]]
      ? Value
      : Unchecked
    : Schema extends { type: infer Type }
      ?
          | Named<Type extends readonly (infer Each)[] ? Each : Type, Schema>
          | (Schema extends { nullable: true } ? null : never)
      : Unchecked

/** What a schema gives a handler, or `Otherwise` where there is no schema. */
export type Validated<Schema, Otherwise> = Schema extends undefined
  ? Otherwise
  : Schema extends { readonly '~standard': { readonly types?: infer Types } }
    ? NonNullable<Types> extends { readonly output: infer Output }
      ? Output
      : Unchecked
    : JsonSchemaType<Schema>
