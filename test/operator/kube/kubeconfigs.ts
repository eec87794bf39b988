/** A kubeconfig whose current context, cluster and user are all named `lab`. */
export function kubeconfigOf(cluster: object, user: object = {}, namespace?: string) {
  return {
    clusters: [{ name: 'lab', cluster }],
    users: [{ name: 'lab', user }],
    contexts: [{ name: 'lab', context: { cluster: 'lab', user: 'lab', namespace } }],
    'current-context': 'lab',
  };
}
