// Apart from the planner, so that the command line can offer these without loading the network.
export const REDUCERS = ['plain', 'ancestor', 'descendant', 'combined', 'subquery'] as const
export type Reducer = (typeof REDUCERS)[number]
