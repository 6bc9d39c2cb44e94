const assembly = '^src/([^/]+\\.ts|cli/)';
const routes = '^src/(oauth|pages|ui|admin|importer|doctor)/';
const foundation = '^src/(db|http|crypto)/';

module.exports = {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'routes-import-downwards',
      comment: 'Routes receive the services as an argument, so they may name the type.',
      severity: 'error',
      from: { path: routes },
      to: { path: assembly },
    },
    {
      name: 'features-import-downwards',
      severity: 'error',
      from: { path: '^src/', pathNot: [assembly, routes] },
      to: { path: [assembly, routes] },
    },
    {
      name: 'features-know-no-fastify',
      severity: 'error',
      from: { path: '^src/', pathNot: [assembly, routes, '^src/http/'] },
      to: { path: 'node_modules/(fastify|@fastify)/' },
    },
    {
      name: 'foundation-knows-no-features',
      severity: 'error',
      from: { path: foundation },
      to: { path: '^src/', pathNot: foundation },
    },
    {
      name: 'no-development-dependencies',
      severity: 'error',
      from: { path: '^src/' },
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'] },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
