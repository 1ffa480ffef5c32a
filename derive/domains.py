"""The domains of parameters. Input checks, exports and the choice of precision all read them."""

from enum import StrEnum


class Domain(StrEnum):
    PENALTY = "penalty"  # a positive cost for each unit
    PRICE = "price"  # a cost for each unit, never negative
    RATE = "rate"  # a cost for each unit, of either sign
    CHARGE = "charge"  # a cost for each order, never negative
    DISCOUNT = "discount"  # above 0 and at most 1
    SHARE = "share"  # from 0 to 1
    TIME = "time"  # never negative
    PERIODS = "periods"  # a whole time
    SIZE = "size"  # a positive whole number, and 1 below stage 1
    QUANTITY = "quantity"  # a stock at which a cost bends
    WORD = "word"  # one of a few words, which formulas read as its place among them, or −1 if left out
