// Makes every look-up of a name but localhost fail, so that a test with a reserved name cannot reach a resolver.
const dns = process.getBuiltinModule('node:dns');
const { lookup } = dns;

dns.lookup = (host, ...rest) => {
  if (host === 'localhost' || host === '127.0.0.1') return lookup(host, ...rest);
  const error = Object.assign(new Error(`tests may not look up ${host}`), { code: 'ENOTFOUND' });
  process.nextTick(rest.at(-1), error);
};

module.exports = () => (dns.lookup = lookup);
