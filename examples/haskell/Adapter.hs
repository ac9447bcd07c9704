-- | Makes a command of the two functions that a solution of the While project has.
module Adapter (Inst (..), run) where

import Control.Exception (ErrorCall (..), evaluate, throwIO, try)
import Data.List (isInfixOf, isSuffixOf)
import System.Environment (getArgs)
import System.Exit (die, exitFailure)

-- | The course's instructions again, since its own type cannot be read.
data Inst
  = Push Integer | Add | Mult | Sub | Tru | Fals | Equ | Le | And | Neg
  | Fetch String | Store String | Noop | Branch [Inst] [Inst] | Loop [Inst] [Inst]
  deriving (Read)

-- | Runs the file that the command line names: machine code if it ends in @.stack@, else While.
run :: (String -> (String, String)) -> ([Inst] -> (String, String)) -> IO ()
run testParser testAssembler = do
  arguments <- getArgs
  case arguments of
    [path] -> do
      -- The course's tests are all on one line, so no solution need know newlines or tabs.
      text <- unwords . lines . map (\c -> if c `elem` "\t\r" then ' ' else c) <$> readFile path
      report $
        if ".stack" `isSuffixOf` path
          then let (stack, state) = testAssembler (read text) in [stack, state]
          else let (stack, state) = testParser text in [stack | not (null stack)] ++ [state]
    _ -> die "usage: give one .while or .stack file"

-- | The course asks for a run-time error to be raised by 'error'. Anything else is a crash.
report :: [String] -> IO ()
report result = do
  outcome <- try (evaluate (length (concat result)))
  case outcome of
    Right _ -> putStr (unlines result)
    Left (ErrorCall message)
      | "Run-time error" `isInfixOf` message -> putStrLn "Run-time error" >> exitFailure
    Left other -> throwIO other
