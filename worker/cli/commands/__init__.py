"""The list of commands, in the order in which `ryokin --help` shows them.

To add the command NAME, add a line here and write FOLDER/NAME.py with two functions. `configure(parser)` adds its
flags. `run(args)` calls an operation, prints its value and returns the exit status. Only the chosen command's module
is imported, so this one must import none of them.
"""

from typing import NamedTuple


class Listing(NamedTuple):
    folder: str
    summary: str


COMMANDS = {
    "demo": Listing("local", "Run the whole story on a local Kafka, then stop"),
    "broker": Listing("local", "Run a local Apache Kafka on 127.0.0.1 until stopped"),
    "run": Listing("local", "Run the worker"),
    "send": Listing("billing", "Publish the events in files to the right topics"),
    "unmetered": Listing("billing", "Bill the lamps and devices that have no meter, on their reading schedule"),
    "read": Listing("billing", "Print the charges, estimates or dead letters that are there now"),
    "rate": Listing("offline", "Rate files with no broker"),
    "compare": Listing("offline", "Rate the same usage on every plan that the customer is eligible for"),
    "reconcile": Listing("offline", "Compare the old system's bills with Ryokin's, and find its rounding rules"),
    "simulate": Listing("offline", "Rate the whole book's past usage under other plans or prices; publish nothing"),
    "quote": Listing("offline", "Print one month's bill on a plan, with no files"),
    "convert": Listing("offline", "Print the events in a CSV, workbook or XML file as JSON Lines"),
    "template": Listing("offline", "Write an empty sheet to fill in"),
    "tariffs": Listing("billing", "List, show, check, export or publish the catalog"),
    "replay": Listing("billing", "Re-rate issued bills with the live catalog, or preview that"),
    "redrive": Listing("billing", "Send dead letters back in"),
    "status": Listing("billing", "Show workers, lag, prices, waiting bills, overdue readings and dead letters"),
    "explain": Listing("billing", "Show a supply point's bills, their revisions and their arithmetic"),
    "holds": Listing("billing", "List the bills that checks are holding, largest first"),
    "approve": Listing("billing", "Release held bills as they are"),
    "audit": Listing("upkeep", "Prove that every bill has come out once, with control totals; or repair what has not"),
    "export": Listing("month_end", "Write a month's charges, lines or journal to a file, with control totals"),
    "invoices": Listing("month_end", "Make a qualified invoice for each customer of a month that is cut off"),
    "cutoff": Listing("month_end", "End a posting month, so that its figures never change; bills stay correctable"),
    "unbilled": Listing("month_end", "Estimate the revenue from each last reading to the end of a month"),
    "adopt": Listing("upkeep", "Go on with topics that were lost, made anew or restored from a copy"),
    "close": Listing("upkeep", "Archive old bills, and drop them from the state; they can never be corrected"),
    "amend": Listing("upkeep", "Work out the adjustments that put closed bills right, from the archive"),
    "repartition": Listing("upkeep", "Raise the number of partitions, with the workers stopped"),
    "backup": Listing("upkeep", "Copy the deployment to a folder, while the workers run"),
    "restore": Listing("upkeep", "Make the deployment anew from a backup"),
    "serve": Listing("local", "Serve the bills API and the console, from an SQL view of the outputs"),
    "token": Listing("local", "Make a token for the API and the console"),
    "schemas": Listing("local", "Write the JSON Schemas and the AsyncAPI document"),
}
