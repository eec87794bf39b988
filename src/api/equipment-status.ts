import { z } from 'zod';

const tunnel = z.object({
  port: z.int().describe("The switch's OpenFlow port."),
  remote: z.string().describe('The address of the pod at the other end.'),
  udpPort: z.int().describe('The UDP port of both ends.'),
  vni: z.int().describe('The VXLAN network identifier.'),
});

const oneSwitch = z.object({
  name: z.string().describe('As in spec.switches.'),
  pod: z.string().describe('Its pod.').optional(),
  cutOff: z.boolean().describe('Nothing is sent to it until it confirms its flows.').optional(),
  datapath: z.enum(['Kernel', 'Userspace', 'External']).describe('What forwards.').optional(),
  datapathReason: z.string().describe('Why Auto chose that datapath.').optional(),
  secret: z.string().describe("The Secret with an external switch's TLS files.").optional(),
  lacks: z.array(z.string()).describe('OpenFlow features that it works without.').optional(),
  tunnels: z.array(tunnel).describe('What to set up on its ports that face pods.').optional(),
});

/** The status fields that say what stands for each kind in the cluster. */
export const EQUIPMENT = {
  Principal: {
    gateway: z.string().describe("The customer's gateway pod.").optional(),
    attachSecret: z.string().describe('The Secret that its attach containers mount.').optional(),
  },
  NSP: { switches: z.array(oneSwitch).describe('Its switches.').optional() },
  PeeringLink: {
    pod: z.string().describe('With attach.pods, the pod that has the link.').optional(),
    mtu: z
      .int()
      .describe("With attach, the largest packet that the switch's tunnels carry.")
      .optional(),
    commands: z
      .array(z.string())
      .describe('With attach.vxlan, the shell commands to run on the host, as root.')
      .optional(),
  },
};

type Fields<K extends keyof typeof EQUIPMENT> = z.output<z.ZodObject<(typeof EQUIPMENT)[K]>>;

export type SwitchStatus = z.output<typeof oneSwitch>;
export type Equipment = Fields<'Principal'> & Fields<'NSP'> & Fields<'PeeringLink'>;
