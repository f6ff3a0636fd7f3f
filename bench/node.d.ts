// What clickhouse.cjs uses of Node.js and of chdb, which is installed only to run the benchmark.
declare const process: {
  argv: string[];
  hrtime: { bigint(): bigint };
  stdin: unknown;
  stdout: { write(text: string): void };
};
declare module "node:readline" {
  export function createInterface(options: { input: unknown }): { on(event: "line", listener: (line: string) => void): void };
}
declare module "chdb" {
  export class Session {
    constructor(directory: string);
    query(sql: string, format: string): string;
  }
}
