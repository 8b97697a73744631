#!/usr/bin/env node
// `protoc-gen-perdure`. Its framework brings a compiler along, so only those who generate code are made to install it.

const framework = await import('@bufbuild/protoplugin').catch((error: NodeJS.ErrnoException) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error('protoc-gen-perdure needs @bufbuild/protoplugin. Run: npm install --save-dev @bufbuild/protoplugin');
  process.exit(1);
});
const { plugin } = await import('./plugin.ts');

framework.runNodeJs(plugin);

export {};
