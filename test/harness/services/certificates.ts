import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../processes.js';

/** A throwaway authority, with a server certificate for 127.0.0.1 and a client certificate. All as PEM text. */
export async function createCertificates(folder: string) {
  const openssl = (command: string) => run('openssl', command.split(' '), { cwd: folder });
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');
  const request = 'req -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';
  await openssl(`${request} -x509 -days 2 -subj /CN=authority -keyout ca.key -out ca.pem`);
  writeFileSync(join(folder, 'names.cnf'), 'subjectAltName=IP:127.0.0.1,DNS:localhost\n');

  async function issue(name: string) {
    await openssl(`${request} -subj /CN=${name} -keyout ${name}.key -out ${name}.csr`);
    await openssl(
      `x509 -req -in ${name}.csr -CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -extfile names.cnf -out ${name}.pem`,
    );
    return { cert: read(`${name}.pem`), key: read(`${name}.key`) };
  }
  return { ca: read('ca.pem'), server: await issue('server'), client: await issue('client') };
}
