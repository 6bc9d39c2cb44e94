// Asks which company the user acts for, and puts the answer in their tokens.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'company',
  step({ user }) {
    const companies = [user.claims.companies ?? []].flat().map(String);
    if (companies.length === 0) return undefined;
    return {
      type: 'choice',
      title: 'Which company do you act for?',
      options: companies.map((company) => ({ value: company, label: company, claims: { company } })),
    };
  },
});
