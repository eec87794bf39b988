import { Option } from 'commander';

export function pullPolicyOption(): Option {
  const option = new Option('--image-pull-policy <policy>', 'for that image');
  return option.choices(['Always', 'IfNotPresent', 'Never']);
}
