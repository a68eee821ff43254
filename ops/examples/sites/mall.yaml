# The food court and the bank as parts of one site. One diner in twenty goes on to the bank. With its
# own customers that loads one teller to 98%, so the rules ask what a second would do.
site: mall

parts:
  food: food-court.yaml
  bank: bank.yaml

paths:
  - {from: food-split-exit, to: bank-door, share: 0.05, length: 60}
  - {from: food-shared-exit, to: bank-door, share: 0.05, length: 60}

rules:
  one-teller: {}
  two-tellers: {nodes.bank-teller.servers: 2}
